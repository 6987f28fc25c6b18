"""Turbines, farms and climates as Datasets: built, converted to SI and checked."""
