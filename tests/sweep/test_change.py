"""The change between two periods of an ensemble."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.builders import row
from tifield import InputError, InputWarning, change_between
from tifield._cli.main import main


def summary(margin, required):
    margin = xr.DataArray(margin, {"member": list("abc")}, ("member", "x"), attrs={"units": "1"})
    return xr.Dataset({"margin": margin, "suitable": margin >= 0, "required_class": (margin.dims, required)})


PAST = summary([[0.1, 0.1], [0.1, 0.1], [0.1, 0.1]], [["B", "B"]] * 3)
FUTURE = summary([[-0.1, 0.1], [0.0, np.nan], [0.4, 0.1]], [["S", "B"], ["B", ""], ["C", "B"]])


def test_changes_spread_and_agreement(no_compute):
    with no_compute():
        change = change_between(PAST.chunk(), FUTURE.isel(member=[2, 0, 1]).chunk())
    here = change.isel(x=0).compute()
    assert_allclose(here.margin_change, [-0.2, -0.1, 0.3])
    assert_allclose([here.margin_change_mean, here.margin_change_spread], [0, np.sqrt(0.14 / 2)], atol=1e-12)
    assert (here.required_class_change.values.tolist(), here.suitable_change.values.tolist()) == (
        [3, 0, -1],
        [-1, 0, 0],
    )
    assert_allclose([here.margin_change_agreement, here.required_class_change_agreement], [2 / 3, 1 / 3])
    assert change.isel(x=1, member=1).to_dataarray().isnull().all()


def test_results_that_cannot_be_compared():
    for future, message in [
        (FUTURE.isel(member=[0, 1]), "labels differ"),
        (FUTURE.isel(x=0), "only one lies over x"),
        (FUTURE.margin, "needs a Dataset"),
        (FUTURE.assign(margin=FUTURE.margin.assign_attrs(units="%")), "is not in 1"),
    ]:
        with pytest.raises(InputError, match=message):
            change_between(PAST, future)
    with pytest.warns(InputWarning, match="differ in their iec_class"):
        change_between(PAST.assign_attrs(iec_class="IA"), FUTURE.assign_attrs(iec_class="IB"))


def test_from_model_files_to_a_map_that_gdal_places(tmp_path, capsys):
    """The wind rises from 6 m/s in one corner alone, by 1 and 3 m/s; the curve rises by 1/3 MW for each."""
    rasterio = pytest.importorskip("rasterio")
    pole = {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 39.25,
        "grid_north_pole_longitude": -162.0,
    }
    for member, rise in (("r1i1p1", 1), ("r2i1p1", 3)):
        for year, gain in ((2000, 0), (2090, rise)):
            speed = np.full((1440, 3, 3), 6, "f4")
            speed[:, 0, 2] += gain
            variables = {
                name: (("time", "rlat", "rlon"), part * speed, {"standard_name": way})
                for name, way, part in (("ua100m", "eastward_wind", 0), ("va100m", "northward_wind", 1))
            }
            coords = {
                "time": xr.date_range(str(year), periods=1440, freq="6h", calendar="360_day"),
                "rlat": [3.0, 4, 5],
                "rlon": [-7.0, -6, -5],
            }
            xr.Dataset(variables | {"pole": ((), 0, pole)}, coords).to_netcdf(tmp_path / f"wind_{member}_{year}.nc")
    study = [
        "sweep",
        "--layout",
        str(tifield.write(row(1), tmp_path / "farm.csv")),
        "--weather",
        f"{tmp_path}/wind*.nc",
    ]
    study += [
        "--class",
        "IC",
        "--speed-range",
        "5",
        "10",
        "--roughness",
        "0.0002",
        "--scatter",
        "iec",
        "-o",
        f"{tmp_path}/a.tif",
    ]
    assert main([*study, "--periods", "2000", "2050"]) == 2
    assert "no records in 2050-2050" in capsys.readouterr().err
    assert main([*study, "--periods", "2000", "2090", "--report", f"{tmp_path}/a.html"]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(
        words in page for words in ("cases pass", "In 2090-2090, ", "Change in margin: ", "mean change in margin")
    )
    assert "AEP, in MWh: +0 to +5,840" in capsys.readouterr().out
    with rasterio.open(tmp_path / "a.tif") as raster:
        to_map = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(pole), raster.crs.to_wkt(), always_xy=True).transform
        bands = [raster.descriptions.index(f"energy_net_change_{part}") + 1 for part in ("mean", "spread", "agreement")]
        corner, middle = raster.sample([to_map(-5, 3), to_map(-6, 4)], bands)
    assert_allclose([corner, middle], [[2 * 2920, 2920 * np.sqrt(2), 1], [0, 0, 1]], rtol=1e-5)
    assert tifield.open_result(tmp_path / "a.tif").period.values.tolist() == ["2000-2000", "2090-2090"]


def test_scenarios_are_not_pooled_unseen():
    members = {"member": ["r1i1p1f1 ssp126", "r1i1p1f1 ssp585", "r2i1p1f1 ssp585"]}
    past, future = PAST.assign_coords(members), FUTURE.assign_coords(members)
    with pytest.warns(InputWarning, match="mix the scenarios ssp126, ssp585"):
        change_between(past, future)
    assert "warnings" not in change_between(past.isel(member=[1, 2]), future.isel(member=[1, 2])).attrs
