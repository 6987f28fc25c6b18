"""Small frozen records that pick a wake formula and hold its constants."""

from tifield._jit.formulas import Wake
from tifield.models._base import DeficitModel, TurbulenceModel
from tifield.models._deficit import Bastankhah, Jensen, Niayifar, SelfSimilar, TurbOPark
from tifield.models._rans import KEpsilon
from tifield.models._turbulence import CrespoHernandez, Frandsen, FrandsenEd3, Hassan, IshiharaQian, Larsen, Quarton

__all__ = [
    "Bastankhah",
    "CrespoHernandez",
    "DeficitModel",
    "Frandsen",
    "FrandsenEd3",
    "Hassan",
    "IshiharaQian",
    "Jensen",
    "KEpsilon",
    "Larsen",
    "Niayifar",
    "Quarton",
    "SelfSimilar",
    "TurbOPark",
    "TurbulenceModel",
    "Wake",
]
