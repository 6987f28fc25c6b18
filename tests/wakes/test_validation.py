"""The default model against measurements, and Jensen against a paper's table."""

import numpy as np
import pytest

from benchmarks import wake_cases
from tifield.models import Jensen, Niayifar


@pytest.mark.parametrize(
    ("case", "ti", "pywake"),
    [(wake_cases.horns_rev_rows, 0.056, 0.030), (wake_cases.lillgrund_efficiency, 0.048, 0.044)],
)
def test_no_worse_than_pywakes_best(data, case, ti, pywake):
    _, measured, modelled = case(data, ti)  # the published intensity as it stands, which is what PyWake is given
    assert np.sqrt(np.mean((modelled(Niayifar()) - measured) ** 2)).round(3) <= pywake


def test_bachhals_losses():
    for distance, percent in {5: 7.26, 7: 4.5, 8.405: 3.38, 10: 2.6}.items():
        assert 100 * wake_cases.bachhal_loss(Jensen(k=0.2139), distance) == pytest.approx(percent, abs=0.15)
