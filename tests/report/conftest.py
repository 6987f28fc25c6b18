"""Results to report on."""

import pytest

import tifield
from tests.builders import row, stop, uniform
from tests.report.reading import CONDITIONS, NAMES


@pytest.fixture(scope="package")
def verdict():
    farm, climate = tifield.curtail(row(4, 420, names=NAMES), stop(NAMES[0], 350, 10, speed_max=9)), uniform()
    return tifield.suitability(farm, climate, iec_class="IA").assign(tifield.annual_energy(farm, climate).data_vars)


@pytest.fixture(scope="package")
def assessment():
    """Two turbines 7 D apart, with too steep an inflow at the second and no terrain."""
    climate = uniform(ti=0.08, sigma_std=0.25)
    return tifield.site.assessment(row(gap=700), climate, iec_class="IA", wohler=[4, 10], inflow=[9, 15], **CONDITIONS)
