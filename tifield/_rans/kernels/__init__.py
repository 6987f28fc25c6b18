"""Loops over bare SI arrays. Nothing here knows xarray or pint."""
