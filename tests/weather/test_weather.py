"""Archives of weather: the real files, and made-up ones for what those lack."""

import functools
import http.server
import threading

import fsspec
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import tifield
from tests.climate.slow_binning import assert_binned_as_pandas
from tifield import InputError, InputWarning, climate_from_series, open_weather, physics


def from_components(u, v, sigma):
    u, v = np.asarray(u, float), np.asarray(v, float)
    return {"wind_speed": np.hypot(u, v), "wind_direction": (270 - np.degrees(np.arctan2(v, u))) % 360, "sigma": sigma}


def charnock(speed, height):
    roughness = 1e-4
    for _ in range(60):
        roughness = 0.011 / 9.81 * (0.4 * speed / np.log(height / roughness)) ** 2
    return speed / np.log(height / roughness)


def binned(series, **cell):
    return climate_from_series(series, scatter="iec", thin_bins="raw").isel(cell).compute()


def era5(start="2020", steps=6, longitude=(6.0, 6.25, 6.5), **fields):
    """West wind of 10 m/s at 100 m with u* = 0.4, unless changed."""
    coords = {
        "time": pd.date_range(start, periods=steps, freq="h"),
        "latitude": [55.0, 54.75],
        "longitude": list(longitude),
    }
    shape, fields = tuple(map(len, coords.values())), {"u100": 10, "v100": 0, "zust": 0.4} | fields
    units = {"fsr": "m", "RMOL": "m-1", "TKE": "m2 s-2", "QKE": "m2 s-2", "lsm": "(0 - 1)", "blh": "m"}
    variables = {
        name: (tuple(coords), np.broadcast_to(value, shape).astype(float), {"units": units.get(name, "m s**-1")})
        for name, value in fields.items()
        if value is not None
    }
    return xr.Dataset(variables, coords)


def test_era5(data, no_compute):
    with no_compute():
        series = open_weather(data / "weather" / "era5_cds*.nc", height="100 m")
    assert (series.sizes["time"], series.sigma_source) == (8760, "friction_velocity")
    wind, friction = (xr.load_dataset(path) for path in sorted(data.glob("weather/era5_cds*.nc")))
    cell = {"latitude": 4, "longitude": 2}
    wind, friction = wind.isel(cell), friction.zust.isel(cell).sel(valid_time="2007")
    assert_binned_as_pandas(binned(series, **cell), from_components(wind.u100, wind.v100, 2.5 * friction))


@pytest.mark.filterwarnings("ignore:.*seasons unevenly")
def test_newa_with_unsorted_heights(data):
    path = data / "weather" / "newa_mesotimeseries-Point.nc"
    raw = xr.load_dataset(path)
    with pytest.warns(InputWarning, match="taken to be sea"):
        series = open_weather(path, height=75)
    at = raw.sel(height=75)
    assert_binned_as_pandas(
        binned(series), {"wind_speed": at.WS, "wind_direction": at.WD, "sigma": charnock(at.WS, 75)}
    )
    between = open_weather(path, height=np.sqrt(75 * 100), turbulence="charnock")
    assert_allclose(between.wind_speed, raw.WS.sel(height=[75, 100]).mean("height"), rtol=1e-5)
    assert open_weather(path, turbulence="charnock").height.values.tolist() == [10, 50, 75, 100, 150, 200]


def test_packed_values_with_stability(data):
    path = data / "weather" / "era5_point_newa_names.nc"
    raw = xr.load_dataset(path).sel(height=100)
    ratio = np.maximum(2.5, np.cbrt(12 - 0.5 * raw.PBLH * raw.RMOL.clip(-0.1, 0.01)))
    expected = {"wind_speed": raw.WS, "wind_direction": raw.WD, "sigma": ratio * raw.UST}
    assert_binned_as_pandas(binned(open_weather(path, height=100)), expected, strays=3)


def test_merra(data):
    path = data / "weather" / "merra-like.nc4"
    raw = xr.load_dataset(path).isel(lat=1, lon=2)
    expected = from_components(raw.U50M, raw.V50M, np.hypot(raw.U50M, raw.V50M) / np.log(50 / 0.1))
    assert_binned_as_pandas(binned(open_weather(path, height=50, roughness="10 cm"), latitude=1, longitude=2), expected)


def test_wrfout(data):
    path = data / "weather" / "wrfout_lambert_cropped.nc"
    series, raw = open_weather(path, height=120), xr.load_dataset(path, decode_times=False)
    j, i, expected = 5, 7, []
    for step in range(4):
        faces = (raw.PH + raw.PHB).values[step, :, j, i] / 9.81 - raw.HGT.values[j, i]
        u, v = raw.U.values[step, :, j, i : i + 2].mean(-1), raw.V.values[step, :, j : j + 2, i].mean(-1)
        sin, cos = raw.SINALPHA.values[j, i], raw.COSALPHA.values[j, i]
        wind = from_components(u * cos - v * sin, v * cos + u * sin, None)
        profiles = wind["wind_speed"], np.unwrap(wind["wind_direction"], period=360), raw.TKE_PBL.values[step, :, j, i]
        expected.append([np.interp(np.log(120), np.log((faces[1:] + faces[:-1]) / 2), p) for p in profiles])
    speed, direction, tke = np.transpose(expected)
    expected = {"wind_speed": speed, "wind_direction": direction % 360, "sigma": 1.029 * np.sqrt(tke)}
    for name, values in expected.items():
        assert_allclose(series[name].isel(y=j, x=i), values, rtol=1e-4)
    assert_binned_as_pandas(binned(series, y=j, x=i), expected)
    assert str(series.time.values[1]).startswith("2005-09-21T03")
    place = pyproj.Proj(series.crs.crs_wkt)(series.x[i].item(), series.y[j].item(), inverse=True)
    assert_allclose(place, [raw.XLONG[j, i], raw.XLAT[j, i]], atol=1e-3)

    # The rotation from the projection, or from the mesh alone, is the model's own.
    bare = raw.drop_vars(["SINALPHA", "COSALPHA"])
    for source in (bare, bare.assign_attrs(MAP_PROJ=6)):
        assert_allclose(open_weather(source, height=120).wind_direction, series.wind_direction, atol=0.1)
    assert_allclose(open_weather(raw.assign(QKE=8 * raw.TKE_PBL), height=120).sigma, 2 * series.sigma, rtol=1e-5)
    assert open_weather(raw.assign_attrs(BL_PBL_PHYSICS=1), height=120).sigma_source == "friction_velocity"
    assert_allclose(open_weather(raw, height=10).wind_speed, np.hypot(raw.U10, raw.V10), rtol=1e-4)
    with pytest.raises(InputError, match="Give height="):
        open_weather(path)


def test_older_era5_downloads(tmp_path):
    for year, speed in ((2021, 12), (2020, 10)):
        for name, values in era5(str(year), u100=speed, zust=None, fsr=0.01).items():
            both = xr.concat([values.where(values.time.dt.hour < 3), values.where(values.time.dt.hour >= 3)], "expver")
            packing = {"dtype": "int16", "scale_factor": 0.001, "_FillValue": -32767}
            both.to_netcdf(tmp_path / f"{name}{-year}.nc", format="NETCDF3_64BIT", encoding={name: packing})
    series = open_weather(str(tmp_path / "*.nc"), height=100).isel(latitude=0, longitude=0)
    assert_allclose(series.wind_speed, [10] * 6 + [12] * 6)
    assert_allclose(series.sigma, series.wind_speed / np.log(1e4))
    assert_allclose(series.wind_direction, 270)


@pytest.mark.parametrize(
    ("fields", "options", "source", "sigma"),
    [
        ({"sigma100": 0.9, "TKE": 4}, {}, "sigma", 0.9),
        ({"TKE": 4}, {}, "tke", 2.058),
        ({"QKE": 8}, {"tke_coefficient": 0.816}, "tke", 1.632),
        ({"TKE": 4}, {"turbulence": "friction_velocity"}, "friction_velocity", 1.0),
        ({"RMOL": -0.03}, {}, "friction_velocity", 1.2),
        ({"RMOL": -0.03, "blh": 100}, {}, "friction_velocity", 1.0),
        ({"zust": None, "fsr": 0.01, "RMOL": 0.002}, {}, "roughness", 10 / (np.log(1e4) + 1)),
        ({}, {"turbulence": "charnock"}, "charnock", 0.7201),
        ({"u100": 25}, {"turbulence": "charnock"}, "charnock", 2.1340),
        ({"u100": 0}, {"turbulence": "charnock"}, "charnock", 0),
        ({"lsm": 1}, {"turbulence": "charnock"}, "charnock", np.nan),
    ],
)
def test_sources_of_sigma(fields, options, source, sigma):
    series = open_weather(era5(**fields), **options)
    assert series.sigma_source == source
    assert_allclose(series.sigma, sigma, rtol=1e-4)


def test_charnock_is_solved_at_every_speed():
    speed = np.geomspace(0.01, 70, 50)
    for height in (10, 200):
        assert_allclose(2.5 * physics.charnock_friction_velocity(speed, height), charnock(speed, height), rtol=1e-7)


def test_heights():
    turning = era5(u100=np.sin(0.2) * 10, v100=-np.cos(0.2) * 10, u10=-np.sin(0.2) * 6, v10=-np.cos(0.2) * 6)
    series = open_weather(turning, height=np.sqrt(1000))
    assert_allclose(series.wind_speed, 8)
    assert_allclose(np.cos(np.radians(series.wind_direction)), 1)
    assert_allclose(open_weather(era5(), height=200, shear=0.2).wind_speed, 10 * 2**0.2)
    with pytest.warns(InputWarning, match="extrapolated from 100 m"):
        assert_allclose(open_weather(era5(), height=200).wind_speed, 10 + np.log(2))
    with pytest.warns(InputWarning, match="through 10 and 100 m"):
        assert_allclose(open_weather(turning, height=[100, 200]).wind_speed.sel(height=200), 10 + 4 * np.log10(2))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([350, 355], [-10, -5]),
        ([0, 1, 2, 358, 359], [-2, -1, 0, 1, 2]),
        ([358, 359, 0, 1], [-2, -1, 0, 1]),
        ([0, 90, 180, 270], [-180, -90, 0, 90]),
        ([179, 180, 181], [179, 180, 181]),
    ],
)
def test_longitudes(given, expected):
    series = open_weather(era5(longitude=given, u100=1 + np.array(given) / 100))
    assert_array_equal(series.longitude, expected)
    assert_allclose(series.wind_speed[0, 0], 1 + series.longitude % 360 / 100)


def test_cf_names_on_a_rotated_grid_with_a_360_day_calendar(tmp_path):
    pole = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 0.0}
    dims, time = ("t", "rlat", "rlon"), xr.date_range("2030-11", periods=480, freq="6h", calendar="360_day")
    wind = {
        name: (dims, np.full((480, 2, 2), value), {"standard_name": f"{axis}_wind", "units": "km h-1"})
        for name, axis, value in (("along", "x", 0.0), ("across", "y", 36.0))
    }
    coords = {"t": time, "rlat": [0.0, 1e-3], "rlon": [90, 90.001], "height": 80.0}
    xr.Dataset(wind | {"pole": ((), 0, pole | {"grid_north_pole_longitude": 0.0})}, coords).to_netcdf(tmp_path / "a.nc")
    series = open_weather(tmp_path / "a.nc", roughness=0.03)
    # The grid's pole lies on the equator at Greenwich, so a quarter turn away its y axis runs east or west.
    assert_allclose(np.abs(np.sin(np.radians(series.wind_direction))), 1, atol=1e-3)
    assert_allclose(series.wind_speed, 10)
    climate = climate_from_series(series, by="year", scatter="iec")
    assert climate.records.isel(y=0, x=0).values.tolist() == [240, 240]


def test_a_mapping_covers_other_names():
    odd = era5().rename(u100="east", v100="north", zust="drag", time="stamp")
    with pytest.raises(InputError, match="no wind was recognised among east, north"):
        open_weather(odd)
    series = open_weather(odd, variables={"u": {"100 m": "east"}, "v": {100: "north"}, "friction_velocity": "drag"})
    xr.testing.assert_equal(series, open_weather(era5()))


def test_sources_are_joined_in_time():
    wind = era5(zust=None, u100=np.arange(6)[:, None, None], fsr=0.1)
    friction = era5("2020-01-01T02", u100=None, v100=None, zust=np.array([[0.2], [0.4]])).isel(latitude=[1, 0])
    unused = era5("2020-01-01T03", steps=2, u100=None, v100=None, zust=None, u10=1, v10=1)
    with pytest.warns(InputWarning, match="missing in 2 of the wind's 6"):
        series = open_weather([friction, wind.isel(time=slice(4, 6)), unused, wind.isel(time=slice(4))], height=100)
    assert series.wind_speed[:, 0, 0].values.tolist() == [0, 1, 2, 3, 4, 5]
    assert series.sigma.sel(latitude=55.0).mean() == 0.5
    with pytest.warns(InputWarning, match="3 times occur twice"):
        assert open_weather([era5(), era5("2020-01-01T03")]).sizes["time"] == 9


def test_urls(tmp_path):
    pytest.importorskip("h5netcdf")
    era5().to_netcdf(tmp_path / "new.nc")
    era5().to_netcdf(tmp_path / "old.nc", format="NETCDF3_64BIT")
    era5().to_zarr(tmp_path / "a.zarr", zarr_format=2)
    fsspec.filesystem("memory").put(str(tmp_path), "/archive", recursive=True)

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        urls = [f"memory://archive/{name}" for name in ("n*.nc", "old.nc", "*.zarr")]
        urls += [f"file://{tmp_path}/a.zarr", f"http://127.0.0.1:{server.server_port}/a.zarr"]
        try:
            for url in urls:
                with open_weather(url) as series:
                    xr.testing.assert_equal(series, open_weather(era5()))
        finally:
            server.shutdown()


def test_a_stored_series_stays_modelled(tmp_path):
    path = tifield.write(open_weather(era5()), tmp_path / "series.zarr")
    assert open_weather(path).sigma_source == "friction_velocity"


def test_bad_input(tmp_path):
    (tmp_path / "text.nc").write_text("time,speed")
    era5(steps=500).to_netcdf(tmp_path / "cut.nc", format="NETCDF3_64BIT")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "cut.nc").read_bytes()[:50_000])
    on_levels = era5().rename(u100="u", v100="v")[["u", "v"]].expand_dims(pressure_level=[1000])
    for paths, options, message in [
        (tmp_path / "none*.nc", {}, "no file matches"),
        (tmp_path / "text.nc", {}, "no whole NetCDF"),
        (tmp_path / "cut.nc", {}, "cut short"),
        (tmp_path, {}, "is a folder"),
        ([era5(), era5("2021", longitude=[1, 2, 3])], {}, "longitude differs"),
        ([era5(zust=None), era5("2021", u100=None, v100=None)], {}, "no time in common"),
        ([era5(), era5("2021").convert_calendar("noleap")], {}, "calendars"),
        (on_levels, {}, "not heights"),
        (era5(zust=None), {"height": 150, "turbulence": "charnock"}, "shear= or roughness="),
        (era5(), {"turbulence": "tke"}, "has no tke"),
        (era5(), {"height": "100 kg"}, "length"),
        (era5(), {"variables": {"u": "U"}}, "no source has U"),
        (era5(), {"variables": {"u100": "u"}}, "none of tifield's names"),
    ]:
        with pytest.raises(InputError, match=message):
            open_weather(paths, **options)


@pytest.mark.parametrize(
    ("names", "attrs"),
    [(("U250", "V250"), {}), (("ua200", "va200"), {}), (("u200", "v200"), {"long_name": "wind_at_200_hPa"})],
)
def test_pressure_levels_are_not_heights(names, attrs):
    source = era5(**dict.fromkeys(names, 40))
    for name in names:
        source[name].attrs |= attrs
    assert_allclose(open_weather(source, height=150, shear=0.1).wind_speed, 10 * 1.5**0.1)
    assert open_weather(era5(u200=12, v200=0)).height.values.tolist() == [100, 200]


def test_a_mapped_name_keeps_its_height_and_a_speed_borrows_a_vane():
    named = open_weather(era5(), height=200, shear=0.1, variables={"u": "u100", "v": "v100"})
    assert_allclose(named.wind_speed, 10 * 2**0.1)
    mast = era5(u100=None, v100=None, ws10=5, ws100=10, wd10=200)
    mast.wd10.attrs["units"] = "Degrees from north"
    found = open_weather(mast, height=100, shear=0.1)
    assert_allclose([found.wind_speed.mean(), found.wind_direction.mean()], [10, 200])


def test_stations_are_joined_by_name():
    first, second = (
        era5(start, u100=[5, 10, 15]).isel(latitude=0, drop=True).rename(longitude="station")
        for start in ("2020", "2021")
    )
    assert_allclose(open_weather([first, second.isel(station=[2, 0, 1])]).wind_speed.mean("time"), [5, 10, 15])
    with pytest.raises(InputError, match="their station differs"):
        open_weather([first, second.assign_coords(station=[1, 2, 3])])


def test_zoned_times_stacked_cells_and_a_level_at_the_surface():
    zoned = era5().assign_coords(time=pd.date_range("2020", periods=6, freq="h", tz="Etc/GMT-1"))
    assert open_weather(zoned).time[0] == np.datetime64("2019-12-31T23")
    assert open_weather(era5().stack(cell=["latitude", "longitude"])).sizes["cell"] == 6
    levels = era5().rename(u100="u", v100="v")
    levels = levels.assign({name: levels[name].expand_dims(height=[0, 100]) for name in "uv"})
    assert_allclose(open_weather(levels, height=50, shear=0.1).wind_speed, 10 * 0.5**0.1)


def test_a_wrfout_of_surface_winds_is_turned_to_true_north(data):
    raw = xr.load_dataset(data / "weather" / "wrfout_lambert_cropped.nc", decode_times=False)
    east, north = raw.U10 * raw.COSALPHA - raw.V10 * raw.SINALPHA, raw.V10 * raw.COSALPHA + raw.U10 * raw.SINALPHA
    found = open_weather(raw[["U10", "V10", "UST", "Times", "XLAT", "XLONG"]])
    assert_allclose(found.wind_direction, from_components(east, north, None)["wind_direction"], atol=0.1)
