"""The extreme wind speed of a return period, from a series."""
