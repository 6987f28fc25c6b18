"""Maps of the ground's elevation: rasters, Surfer grids and WAsP contours."""
