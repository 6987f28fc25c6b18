"""Where things are: coordinate reference systems, and horizontal grids."""
