"""Figures show the result's own numbers."""

import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tifield
from tests.builders import row, uniform


def test_margin_map_tells_failures_apart_and_keeps_names_as_text():
    result = tifield.suitability(row(3, names=["$\\bad{$", "b", "c"]), uniform(), iec_class=["IA+", "IC", "IA+"])
    ax = tifield.plot.margin_map(result, ax=Figure().add_subplot())
    passing, failing = ax.collections
    np.testing.assert_allclose(passing.get_array(), 100 * result.margin[[0, 2]])
    assert failing.get_offsets().tolist() == [[500, 0]]
    ax.figure.savefig(io.BytesIO())


def test_margin_map_asks_for_one_cell():
    result = tifield.suitability(row(), uniform(), iec_class="IA", wohler=[4, 10])
    with pytest.raises(tifield.InputError, match=r"sel\(wohler"):
        tifield.plot.margin_map(result)


def new_axes():
    return Figure().add_subplot()


def test_field_map():
    field = tifield.flow_field(row(), uniform(), direction=270, speed=10, x=[-100, 300, 900], y=[50, 0])
    ax = tifield.plot.field_map(field, variable="ti_waked", ax=new_axes())
    assert_allclose(ax.collections[0].get_array(), 100 * field.ti_waked)
    assert ax.get_ylim() == (-25, 75)
    with pytest.raises(tifield.InputError, match=r"\.sel\(speed="):
        tifield.plot.field_map(tifield.turbulence_field(row(), uniform()))


def test_ti_by_direction_names_the_neighbour_as_text():
    result = tifield.directional_turbulence(row(names=["$a_$", "B"]), uniform())
    ax = tifield.plot.ti_by_direction(result, turbine="B", speed=10, ax=new_axes())
    ax.figure.draw_without_rendering()
    assert [(text.get_text(), text.xy[0]) for text in ax.texts] == [(r"\$a_\$", 270)]
    assert_allclose(ax.lines[0].get_ydata()[[0, 270]], [10, 19.50], atol=5e-3)


def test_power_along_row():
    flow = tifield.wake_flow(row(), uniform(), deficit=tifield.models.Jensen(k=0.04))
    ax = tifield.plot.power_along_row(flow, ["T2", "T1"], direction=90, speed=12, ax=new_axes())
    assert_allclose(ax.lines[0].get_ydata(), [1, 1 - 12 * (1 - 0.2**0.5) / 1.4**2 / 9])
    with pytest.raises(tifield.InputError, match="no T7"):
        tifield.plot.power_along_row(flow, ["T7"], direction=90, speed=12)


@pytest.mark.parametrize("speed", [5, "5 m/s", "18 km/h", xr.DataArray([18.0], attrs={"units": "km/h"})])
def test_a_wind_speed_is_chosen_in_its_own_unit(speed):
    (bars,) = tifield.plot.wind_rose(uniform(), speed=speed, ax=Figure().add_subplot(projection="polar")).containers
    assert bars.get_label() == "5"


def test_a_wind_direction_is_chosen_in_its_own_unit():
    flow = tifield.wake_flow(row(), uniform(), direction=[0, 270])
    west = xr.DataArray(1.5 * np.pi, attrs={"units": "radian"})
    axes = (tifield.plot.power_along_row(flow, ["T1", "T2"], direction=d, speed=10, ax=new_axes()) for d in (west, 270))
    assert_allclose(*(ax.lines[0].get_ydata() for ax in axes))


@pytest.mark.parametrize(
    ("variable", "values", "limits", "label"),
    [
        ("margin_change_mean", [-1, 3], (-3, 3), "Mean change in margin (percentage points)"),
        ("margin_change_agreement", [50, 100], (50, 100), "Members that agree on the sign (%)"),
    ],
)
def test_a_map_of_change_is_centred_on_none(variable, values, limits, label):
    margin = xr.DataArray([[[-0.03, 0.02]] * 2, [[0.01, 0.04]] * 2], {"member": [1, 2], "y": [0, 1], "x": [0, 1]})
    change = tifield.change_between((0 * margin).to_dataset(name="margin"), margin.to_dataset(name="margin"))
    (mesh,) = tifield.plot.field_map(change, variable=variable, ax=new_axes()).collections
    np.testing.assert_allclose(mesh.get_array()[0], values)
    assert (mesh.get_clim(), mesh.colorbar.ax.get_ylabel()) == (pytest.approx(limits), label)


def test_a_map_on_which_every_cell_fails_shows_them_apart():
    margin = xr.DataArray([[-0.1, -0.02]] * 2, {"y": [0, 1], "x": [0, 1]})
    (mesh,) = tifield.plot.field_map(margin.to_dataset(name="margin"), ax=new_axes()).collections
    assert mesh.get_clim() == pytest.approx((-10, 10))
