"""Wake models: each one chooses a published formula and holds its constants.

A model is a frozen dataclass whose fields are plain numbers, given by keyword. `Frandsen()` has the published
constants, and `Frandsen(slope=0.9)` changes one. A value outside a field's range raises `InputError`.

| Kind | Models | Pass one as |
|---|---|---|
| Wind speed deficit | `Niayifar` (default), `Bastankhah`, `Jensen`, `TurbOPark` | `deficit=` |
| Added turbulence | `Frandsen`, `FrandsenEd3`, `Larsen`, `Quarton` | `turbulence=`, or `Method(added=...)` |
| Added turbulence | `Hassan`, `CrespoHernandez`, `IshiharaQian` | `turbulence=`, or `Method(added=...)` |
| Blockage | `SelfSimilar` | `blockage=` |
| RANS, for both deficit and turbulence | `KEpsilon` | `deficit=`, or `Method(rans=...)` |

`wake_flow` takes `deficit=`, `turbulence=` and `blockage=`. A `Method` sets the model for effective turbulence, as in
`suitability`. For a model of your own, subclass `DeficitModel` or `TurbulenceModel`, whose formulas are given a `Wake`.

In the equations, d is the distance downwind in rotor diameters, Ct is the thrust coefficient, I0 is the ambient
turbulence intensity (TI), and I is the TI that a wake adds. Both are fractions of the free-stream wind speed V.
In effective turbulence, I0 is by default the representative TI, not the mean. `tifield.physics` has the formulas.

Examples
--------
>>> import tifield
>>> method = tifield.Method(added=tifield.models.Larsen(scale=0.3))
>>> method.added.scale
0.3
"""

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
