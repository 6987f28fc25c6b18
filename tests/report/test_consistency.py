"""A report says what its result holds, and names the parts that do not belong together."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tifield
from tests.builders import row, stop, uniform
from tests.report.reading import CONDITIONS, sheets_of
from tifield import InputWarning, site

MILD = uniform(ti=0.06)


@pytest.fixture
def sheets(tmp_path):
    return lambda result, **more: sheets_of(tifield.report(result, tmp_path / "a.xlsx", overwrite=True, **more))


def lines(found, kind):
    return " ".join(text for label, text in found["Summary"] if label == kind)


def verdict(farm=None, climate=MILD):
    return tifield.suitability(row() if farm is None else farm, climate, iec_class="IA")


def test_the_mean_wind_speed_counts_the_calms(sheets):
    """A tenth of the time lies below the first bin's edge of 0.5 m/s, and the rest at 10 m/s."""
    climate = MILD.assign(frequency=xr.zeros_like(MILD.frequency).where(MILD.speed != 10, 0.9 / 12))
    assert dict(sheets(verdict(climate=climate))["Wind and energy"])["Mean wind speed at the hubs"] == "9.03 m/s"


def test_an_aep_of_another_farm_is_warned_of(sheets):
    managed = tifield.curtail(row(), stop("T1", 80, 100))
    for farm, other, message in [
        (row(), row(gap=700), "different layouts"),
        (managed, row(), "the AEP loses nothing to it"),
        (row(), managed, "but the verdict is not"),
    ]:
        with pytest.warns(InputWarning, match=message):
            found = sheets(verdict(farm), energy=tifield.annual_energy(other, MILD))
        assert message in lines(found, "Warning")
    assert not lines(sheets(verdict(managed), energy=tifield.annual_energy(managed, MILD)), "Warning")
    with pytest.warns(InputWarning, match="different layouts"):
        summary = tifield.farm_summary(verdict(), tifield.annual_energy(row(gap=700), MILD))
    assert "different layouts" in summary.attrs["warnings"]


def test_a_warning_of_the_aep_is_not_taken_for_the_verdicts(sheets):
    at_mast = uniform(ti=0.06, height=60)
    with pytest.warns(InputWarning, match="has no shear"):
        energy = tifield.annual_energy(row(), at_mast)
    found = sheets(verdict(climate=at_mast.assign(shear=0.1)), energy=energy)
    assert lines(found, "Warning").startswith("For the AEP alone: The climate holds at 60 m")


def test_a_few_days_of_weather_are_a_warning(sheets):
    weather = tifield.datasets.generated_weather(latitude=[55, 56], longitude=[7], hours=72, height=100)
    result = verdict(climate=tifield.climate_from_series(weather, scatter="iec"))
    with pytest.warns(InputWarning, match="rests on 3 days"):
        assert "rests on 3 days" in lines(sheets(result), "Warning")


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({"extreme_wind": 30}, "is IIC. Class IIIA+ is ruled out by the check of speed distribution."),
        ({"extreme_wind": 55}, "is IIC-T. V50 calls for the tropical class. Class IIIA+-T is ruled out"),
    ],
)
def test_the_lowest_class_names_the_one_that_is_ruled_out(sheets, conditions, expected):
    """The mean wind speed is 7.98 m/s, between those of classes III and II."""
    result = site.assessment(row(1), MILD, iec_class="IA", **CONDITIONS | conditions)
    assert expected in lines(sheets(result), "Basis")


def two_periods(past, future):
    both = xr.concat([past, future], pd.Index(["past", "future"], name="period"))
    return both.assign(tifield.change_between(past, future).data_vars)


def test_selected_members_have_their_own_change(sheets):
    past = tifield.farm_summary(verdict()).drop_dims("speed").expand_dims(member=["a", "b", "c"])
    both = two_periods(past, past.assign(margin=past.margin + xr.DataArray([-0.06, 0.02, 0.04], dims="member")))
    for members, expected in [(slice(None), "+0.0%"), ([1, 2], "+3.0%"), (0, "-6.0%"), ([0], "-6.0%")]:
        text = lines(sheets(both.isel(member=members)), "Depends on").replace("-0.0%", "+0.0%")
        assert f"Change in margin: {expected} to {expected}" in text
        assert ("spread" in text) == (np.size(both.member[members]) > 1)


def test_two_periods_of_a_fleet_name_its_turbines(sheets):
    rough = MILD.assign(sigma=MILD.sigma * xr.DataArray([1, 4], {"turbine": ["T1", "T2"]}))
    text = lines(sheets(two_periods(verdict(), verdict(climate=rough))), "Depends on")
    assert "In past, 2 of 2 turbines pass. In future, 1 of 2 turbines pass. These do not: T2." in text
    assert "Change in margin, by turbine" in text
