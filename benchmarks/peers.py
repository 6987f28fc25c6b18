"""The same jobs in PyWake. Each function sets a job up and returns the call to time."""

import numpy as np
from py_wake.deficit_models import NOJDeficit, NoWakeDeficit, SelfSimilarityDeficit2020
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.ground_models import Mirror
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.literature.turbopark import Nygaard_2022
from py_wake.site import UniformSite
from py_wake.superposition_models import LinearSum, SqrMaxSum, SquaredSum
from py_wake.turbulence_models import STF2017TurbulenceModel
from py_wake.turbulence_models.stf import IECWeight
from py_wake.wind_farm_models import All2AllIterative, PropagateDownwind


def pywake_effective(x, y, speed, frequency, representative_ti, direction, wohler=10):
    """Effective TI of V80s (turbine × speed): the IEC window and strongest wake, then the Wöhler mean in NumPy."""
    turbulence = STF2017TurbulenceModel(addedTurbulenceSuperpositionModel=SqrMaxSum(), weight_function=IECWeight())
    model = PropagateDownwind(UniformSite(ti=representative_ti), V80(), NoWakeDeficit(), turbulenceModel=turbulence)
    sectors = len(frequency)
    weight = frequency[np.floor(direction * sectors / 360 + 0.5).astype(int) % sectors]
    weight = weight / weight.sum(axis=0)

    def run():
        ti = model(x, y, wd=direction, ws=speed).TI_eff.values
        return (weight * ti**wohler).sum(axis=1) ** (1 / wohler)

    return run


def pywake_model(name, ti=0.064):
    """V80s under Horns Rev's rose, with the set-up that equals tifield's model of that name."""
    if name == "Niayifar":
        return Niayifar_PorteAgel_2016(Hornsrev1Site(ti=ti), V80())
    if name == "TurbOPark":
        return Nygaard_2022(Hornsrev1Site(ti=ti), V80())
    deficit = NOJDeficit(k=0.04, ct2a=ct2a_mom1d)
    return PropagateDownwind(Hornsrev1Site(ti=ti), V80(), deficit, superpositionModel=SquaredSum())


def pywake_blocked(name, ti=0.064):
    """The same, iterated with the self-similar blockage of 2020 and its ground image."""
    plain = pywake_model(name, ti)
    blockage = SelfSimilarityDeficit2020(groundModel=Mirror(), superpositionModel=LinearSum())
    return All2AllIterative(
        plain.site,
        V80(),
        plain.wake_deficitModel,
        superpositionModel=plain.superpositionModel,
        blockage_deficitModel=blockage,
        turbulenceModel=plain.turbulenceModel,
    )
