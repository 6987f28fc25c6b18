"""Time series: their variables, and the time that each record stands for."""
