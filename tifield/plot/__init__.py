"""Figures of results. Each function draws on the Matplotlib axes it is given, or on new ones, and returns them."""

from tifield.plot._maps import margin_map

__all__ = ["margin_map"]
