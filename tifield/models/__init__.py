"""Small frozen records that pick a wake formula and hold its constants."""

from tifield._jit.formulas import Wake
from tifield.models._base import TurbulenceModel
from tifield.models._turbulence import CrespoHernandez, Frandsen, FrandsenEd3, Hassan, Larsen, Quarton

__all__ = ["CrespoHernandez", "Frandsen", "FrandsenEd3", "Hassan", "Larsen", "Quarton", "TurbulenceModel", "Wake"]
