"""How a turbine runs: its power and thrust curves, and wind sector management."""
