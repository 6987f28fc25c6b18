"""Which of an archive's variables is used, and out of which containers."""

import zipfile

import fsspec
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tifield
from tests.weather.archives import at_sea, model_file, model_wind
from tests.weather.test_weather import era5
from tifield import InputError, InputWarning, open_weather
from tifield._cli.main import main


@pytest.mark.parametrize(
    ("fields", "named", "expected"),
    [
        ({"ws100": 12}, None, {"wind_speed": 12, "wind_direction": 270}),
        ({"ws100": 12}, {"u": "u100", "v": "v100"}, {"wind_speed": 10}),
        ({"ws100": 12, "ff": 14}, {"wind_speed": {100: "ff"}}, {"wind_speed": 14, "wind_direction": 270}),
        ({"ff": 14, "sigma": 1}, {"wind_speed": "ff"}, {"wind_speed": 14}),
        ({"dd": 45}, {"wind_direction": "dd"}, {"wind_speed": 10, "wind_direction": 45}),
        ({"TKE": 4, "sigma": 1.5}, {"friction_velocity": "zust"}, {"sigma": 1.0}),
        ({"TKE": 4, "QKE": 2}, {"qke": "QKE"}, {"sigma": 1.029}),
        ({"fsr": 0.01}, {"roughness": "fsr"}, {"sigma": 10 / np.log(1e4)}),
    ],
)
def test_the_users_choice_wins_and_then_the_files_own_speed(fields, named, expected):
    source = era5(**fields)
    if "dd" in source:
        source.dd.attrs["units"] = "degree"
    series = open_weather(source, variables=named)
    for name, value in expected.items():
        assert_allclose(series[name], value, rtol=1e-6)


def test_a_daily_speed_does_not_thin_hourly_components():
    series = at_sea([*model_wind(), model_file("sfcWind", 9, [12, 36])])
    assert (series.sizes["time"], series.height, series.wind_speed.mean()) == (16, 10, 8)
    assert "sfcWind has fewer records" in series.assumptions
    with pytest.raises(InputError, match="a wind speed with no direction"):
        at_sea(model_file("sfcWind", 9))


def test_arco_era5():
    names = {"u100": "100m_u_component_of_wind", "v100": "100m_v_component_of_wind", "zust": "friction_velocity"}
    source = era5(steps=72, u100=8, v100=6).rename(names)
    source["u_component_of_wind"] = (
        source[names["u100"]].expand_dims(level=[850]).assign_attrs(standard_name="eastward_wind")
    )
    source["ust"] = (0 * source.friction_velocity).assign_attrs(long_name="U-component stokes drift")
    series = open_weather(
        source[["ust", *source]].assign_attrs(valid_time_start="2020-01-02", valid_time_stop="2020-01-02")
    )
    assert (series.height, series.sizes["time"]) == (100, 24)
    assert_allclose([series.wind_speed.mean(), series.sigma.mean()], [10, 1])


def on_levels(name, attrs, values=(50, 200)):
    source = era5().rename(u100="u", v100="v")
    factor = xr.DataArray([1, 2], {name: (name, list(values), attrs)})
    return source.assign(u=source.u * factor, v=source.v * factor).assign_coords({name: factor[name]})


@pytest.mark.parametrize(
    ("name", "attrs", "values"),
    [
        ("lev", {"positive": "up", "units": "m"}, (50, 200)),
        ("z", {"axis": "Z", "units": "km"}, (0.05, 0.2)),
        ("k_level", {"standard_name": "height", "units": "m"}, (50, 200)),
        ("height_above_ground2", {"units": "m"}, (50, 200)),
    ],
)
def test_a_height_axis_by_any_of_its_signs(name, attrs, values):
    source = on_levels(name, attrs, values)
    assert_allclose(open_weather(source, height=100).wind_speed, 15)
    assert open_weather(source.isel({name: 1})).height == 200


def test_heights_beside_a_level_number():
    source = on_levels("level", {}, (1, 2)).assign_coords(zagl=("level", [50, 200], {"standard_name": "height"}))
    assert_allclose(open_weather(source, height=100).wind_speed, 15)


@pytest.mark.parametrize(
    "source",
    [
        on_levels("z", {"positive": "up", "units": "m", "standard_name": "altitude"}),
        on_levels("lev", {"positive": "up", "units": "m", "formula_terms": "a: lev b: b orog: orog"}),
        on_levels("z", {"positive": "down", "units": "m"}),
        on_levels("plev", {"axis": "Z", "units": "hPa"}),
        on_levels("plev", {"axis": "Z", "units": "hPa"}).isel(plev=0),
    ],
)
def test_other_levels_are_refused(source):
    with pytest.raises(InputError, match="not heights above the surface"):
        open_weather(source, height=100)


@pytest.mark.filterwarnings("ignore:The wind at .* is extrapolated")
@pytest.mark.parametrize("height", [40, 100])
@pytest.mark.parametrize("options", [{}, {"roughness": 1}])
def test_merra_2s_low_winds_are_above_its_displacement_height(height, options):
    """u* = 0.6 m/s over z0 = 1 m and d = 20 m."""
    fields = {"U10M": 1.5 * np.log(10), "V10M": 0, "U50M": 1.5 * np.log(30), "V50M": 0, "DISPH": 20, "USTAR": 0.6}
    source = era5(u100=None, v100=None, zust=None, **fields)
    source.DISPH.attrs["units"] = "m"
    for part in (source, source.drop_vars(["U10M", "V10M"]), source.drop_vars(["U50M", "V50M"])):
        series = open_weather(part, height=height, **options)
        assert_allclose(series.wind_speed, 1.5 * np.log(height - 20))
        assert_allclose(series.sigma, 1.5)


@pytest.mark.parametrize("floor", [{"TKE": 0}, {"TKE": 0.005}, {"TKE": 0.1}, {"QKE": 0.2}])
def test_a_tke_on_its_floor_is_no_turbulence(floor):
    with pytest.warns(InputWarning, match="never leaves the model's floor"):
        series = open_weather(era5(**floor))
    assert (series.sigma_source, series.sigma.mean()) == ("friction_velocity", 1)
    with pytest.warns(InputWarning, match="used as asked"):
        assert open_weather(era5(**floor), turbulence="tke").sigma.max() < 0.4


def test_a_run_starts_on_the_floor_and_leaves_it():
    assert open_weather([era5(TKE=0.1), era5("2020-01-01T06", TKE=1)]).sigma_source == "tke"


@pytest.mark.parametrize(
    ("given", "sigma"), [({"k": 4, "friction_velocity": 0.4}, 2.058), ({"friction_velocity": 0.4}, 1)]
)
def test_windios_tke_and_friction_velocity(saved, given, sigma):
    values = {"wind_speed": 8, "wind_direction": 270} | given
    lines = "".join(f"  {name}: {{data: [{value}, {value}], dims: [time]}}\n" for name, value in values.items())
    path = saved(f"wind_resource:\n  time: ['2020-01-01T00:00Z', '2020-01-01T01:00Z']\n{lines}", "a.yaml")
    stored = path.with_suffix(".nc")
    xr.Dataset(
        {n: ("time", [v, v]) for n, v in values.items()},
        {"time": pd.date_range("2020", periods=2, freq="h"), "height": 90},
    ).to_netcdf(stored)
    for series in (tifield.read_series(path), tifield.read_series(stored), open_weather(stored)):
        assert_allclose(series.sigma, sigma)
        with pytest.warns(InputWarning, match="Modelled sigma"):
            tifield.climate_from_series(series)


def write_grib(path, hours=(0, 1, 2)):
    """HRRR's grid, cut small: a true westerly of 10 m/s at 80 m along the grid, and a jet at 250 hPa."""
    eccodes = pytest.importorskip("eccodes")
    grid = {"gridType": "lambert", "Nx": 4, "Ny": 3, "shapeOfTheEarth": 6, "LoVInDegrees": 262.5, "uvRelativeToGrid": 1}
    grid |= dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 38.5)
    grid |= {"latitudeOfFirstGridPointInDegrees": 45.7, "longitudeOfFirstGridPointInDegrees": 240.0}
    grid |= {"DxInMetres": 3000, "DyInMetres": 3000, "jScansPositively": 1, "dataDate": 20210101, "dataTime": 0}
    with path.open("wb") as file:
        for hour in hours:
            for kind, level, speed in (("heightAboveGround", 80, 10), ("isobaricInhPa", 250, 50)):
                for name, part in (("u", np.cos), ("v", np.sin)):
                    message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
                    for key, value in (
                        grid | {"typeOfLevel": kind, "level": level, "shortName": name, "step": hour}
                    ).items():
                        eccodes.codes_set(message, key, value)
                    eccodes.codes_set_values(message, np.arange(12.0))
                    turn = np.sin(np.radians(38.5)) * np.radians(eccodes.codes_get_array(message, "longitudes") - 262.5)
                    eccodes.codes_set_values(message, speed * part(turn))
                    eccodes.codes_write(message, file)
                    eccodes.codes_release(message)
    return path


def test_grib(tmp_path, capsys):
    paths = [write_grib(tmp_path / "a.grib2"), write_grib(tmp_path / "b", [3])]
    series = open_weather(paths, roughness=0.03)
    assert (series.height, series.time.dt.hour.values.tolist()) == (80, [0, 1, 2, 3])
    assert_allclose(series.wind_speed, 10, atol=1e-3)
    assert_allclose(series.wind_direction, 270, atol=0.02)
    assert_allclose(series.x.diff("x"), 3000, atol=0.1)
    assert sorted(tmp_path.iterdir()) == paths
    assert main(["inspect", str(paths[0])]) == main(["climate", str(paths[0]), "--roughness", "0.03"]) == 0
    paths[0].write_bytes(paths[0].read_bytes()[:-20])
    with pytest.raises(InputError, match="no whole GRIB"):
        open_weather(paths, roughness=0.03)


def test_a_download_that_is_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "download.nc", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "A note")
        for name, variables in (("instant", ["u100", "v100"]), ("../avg", ["zust"])):
            era5()[variables].to_netcdf(tmp_path / "part.nc")
            archive.write(tmp_path / "part.nc", f"{name}.nc")
    fsspec.filesystem("memory").put(str(tmp_path / "download.nc"), "/zipped/download.nc")
    for path in (tmp_path / "download.nc", "memory://zipped/download.nc"):
        xr.testing.assert_equal(open_weather(path), open_weather(era5()))
    (tmp_path / "cut.zip").write_bytes((tmp_path / "download.nc").read_bytes()[:-50])
    with pytest.raises(InputError, match="cut short"):
        open_weather(tmp_path / "cut.zip")


@pytest.mark.parametrize("pattern", ["[uv]as.nc", "?as.nc", "**/*.nc"])
def test_patterns_in_a_url(tmp_path, pattern, capsys):
    for name, source in zip(("uas", "vas"), model_wind(), strict=True):
        source.to_netcdf(tmp_path / f"{name}.nc", format="NETCDF3_64BIT")
        fsspec.filesystem("memory").put(str(tmp_path / f"{name}.nc"), f"/patterns/{name}.nc")
    with at_sea(f"memory://patterns/{pattern}", progress=True) as series:
        assert series.wind_speed.mean() == 8
    assert "2/2" in capsys.readouterr().err
