"""Edition 2, against Frandsen and Madsen's eqs. 2 and 5 worked by hand."""

import dataclasses

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, row, uniform
from tifield import ClassS, InputError, InputWarning, Method, design, suitability

AT_10 = {"method": "iec_ed2", "speed_range": (10, 10)}
LIMIT_A, LIMIT_B = 2.1, 1.8  # m/s, at 10 m/s
ADDED = 10 / (1.5 + 0.8 * 5 / 0.8**0.5)
PAIR = (0.94 * 1.25**10 + 0.06 * np.hypot(1.25, ADDED) ** 10) ** 0.1


def site(sigma=1.0):
    return uniform(sigma=sigma, sigma_std=0.25, weibull_scale=6)


def test_the_verdict_adds_one_standard_deviation_and_takes_each_category_with_its_slope():
    found = suitability(row(), site(), iec_class=["IA", "IVB"], **AT_10)
    assert_allclose(found.margin, [1 - PAIR / LIMIT_A, 1 - PAIR / LIMIT_B])
    assert_allclose(found.required_reference_ti, [PAIR * 3 / 35, PAIR * 4 / 45])
    assert_allclose(found.extreme_margin, 1 - np.hypot(1.25, ADDED) / np.array([LIMIT_A, LIMIT_B]))
    assert_allclose(found.ti_limit.sel(speed=15), [0.18, 0.16])
    assert (found.attrs["method"], found.attrs["method_scatter_factor"]) == ("iec_ed2", 1)


@pytest.mark.parametrize("own", ["IA", "IB"])
def test_a_lazy_sweep_needs_b_a_or_s_whatever_the_turbines_class(own):
    sigma = xr.DataArray([0.1, 1.54, 1.56, 1.84, 1.86, np.nan], dims="cell")
    found = suitability(row(1), site(sigma), iec_class=own, chunks={"cell": 4}, **AT_10)
    assert found.required_class.values.tolist() == [["B", "B", "A", "A", "S", ""]]


def test_the_scatter_factor_follows_the_edition_unless_it_is_given():
    assert dataclasses.replace(Method(), edition="iec_ed2").scatter_factor == 1
    assert dataclasses.replace(Method.named("iec_ed2"), edition="iec_ed4").scatter_factor == 1.28
    method = Method(edition="iec_ed2", scatter_factor=1.28)
    assert_allclose(tifield.effective_turbulence(row(1), site(), method=method).sigma_effective, 1.32)


def test_a_makers_class_keeps_its_slope_in_the_farm():
    farm = row(turbine=flat_turbine(iec_class=ClassS(reference_ti=0.2, average_speed=9, slope=4)))
    assert_allclose(suitability(farm, site(), **AT_10).margin, 1 - PAIR / (0.2 * 55 / 5))
    with pytest.raises(InputError, match="method='iec_ed2'"):
        suitability(farm, site())


@pytest.mark.parametrize(
    ("iec_class", "method", "message"),
    [
        ("IC", "iec_ed2", "unknown in edition 2"),
        ("IA+", "iec_ed2", "unknown in edition 2"),
        (ClassS(reference_ti=0.14, average_speed=9), "iec_ed2", "has no slope"),
        ("IVA", "iec_ed4", "edition 2 alone"),
    ],
)
def test_a_class_of_another_edition_is_refused(iec_class, method, message):
    with pytest.raises(InputError, match=message):
        suitability(row(), site(), iec_class=iec_class, method=method)


def test_class_iv_is_for_6_metres_a_second_and_a_guessed_scatter_is_too_small():
    with pytest.warns(InputWarning, match="above the 6 m/s"):
        suitability(row(), uniform(), iec_class="4A", **AT_10)
    with pytest.warns(InputWarning, match="No scatter"):
        climate = uniform(sigma_std=None)
    with pytest.warns(InputWarning, match="Edition 2 takes 2 m/s"):
        suitability(row(), climate, iec_class="IA", **AT_10)


def test_fields_and_design_tools_use_its_limits():
    field = tifield.turbulence_field(row(1), site(), x=[500], y=[0], iec_class="IB", **AT_10)
    assert field.margin.compute().item() == pytest.approx(1 - PAIR / LIMIT_B)
    least = design.least_spacing(flat_turbine(), site(), iec_class="IB", **AT_10)
    assert least.spacing == pytest.approx((10 / (LIMIT_B**2 - 1.25**2) ** 0.5 - 1.5) * 0.8**0.5 / 0.8, abs=1e-3)
    # The pair has 1.79 and 1.90 m/s. Edition 3 would fail the first too, and allow 1.83 m/s.
    assert design.sector_plan(row(), site(1.25), iec_class="IB", **AT_10).empty
    assert not design.sector_plan(row(), site(1.4), iec_class="IB", **AT_10).empty


def test_the_report_and_the_figure_show_its_limits(tmp_path):
    found = suitability(row(1), site(), iec_class="IB", method="iec_ed2")
    page = tifield.report(found, tmp_path / "a.html").read_text("utf-8")
    assert ("Edition 2: its normal turbulence model" in page, "Category A+" in page) == (True, False)
    ax = tifield.plot.ti_by_speed(found, ax=Figure().add_subplot())
    at_10 = {line.get_label(): np.interp(10, *line.get_data()) for line in ax.lines[1:]}
    assert at_10 == pytest.approx({"limit of A, edition 2": 21, "limit of B, edition 2": 18})
