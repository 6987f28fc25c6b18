"""Weather archives as lazy series: files, their names and grids, heights, and ambient turbulence."""
