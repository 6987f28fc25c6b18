"""From a failing verdict to a decision: how far apart, who is to blame, which sectors to stop, and where to stand."""

from tifield.design._blame import blame
from tifield.design._layout import optimise_layout
from tifield.design._plan import sector_plan
from tifield.design._spacing import least_spacing, spacing_losses

__all__ = ["blame", "least_spacing", "optimise_layout", "sector_plan", "spacing_losses"]
