"""Steady RANS with the k-ε model, marched down the wind through actuator discs."""
