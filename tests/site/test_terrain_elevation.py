"""A farm keeps the elevation of its ground."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import tifield
from tests.builders import flat_turbine, row, stop, uniform
from tests.formats.test_other_tools import write_layer
from tifield import InputError, InputWarning

TURBINE = flat_turbine()


def read(path, **more):
    return tifield.read_farm(path, turbine=TURBINE, **more)


def table(heading, first=310, second=325.5):
    return f"name,x,y,{heading}\nA,500000,6000000,{first}\nB,500600,6000000,{second}\n"


@pytest.mark.parametrize(
    "given",
    [
        [310, 325],
        ["0.31 km", "325 m"],
        {"T2": 325, "T1": 310},
        pd.Series({"T2": 325, "T1": 310}),
        xr.DataArray([325, 310], {"turbine": ["T2", "T1"]}),
        xr.DataArray(np.array([310, 325]) / 0.3048, attrs={"units": "ft"}),
    ],
)
def test_ways_to_give_it(given):
    assert row(elevation=given).elevation.values == pytest.approx([310, 325])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2, 3], "3 values for 2 positions"),
        ({"T1": 1, "X": 2}, "labels"),
        ({"T1": 1}, "labels"),
        ([0, -9999], "-9999 m at T2"),
        ("3 m/s", "elevation"),
    ],
)
def test_bad_elevations(given, message):
    with pytest.raises(InputError, match=message):
        row(elevation=given)


@pytest.mark.parametrize("heading", ["z", "Z [m]", "Elevation (m)", "Ground level", "Altitude m a.s.l.", "Geländehöhe"])
def test_a_table(saved, heading):
    farm = read(saved(table(heading)))
    assert (farm.elevation.values.tolist(), farm.hub_height.values.tolist()) == ([310, 325.5], [100, 100])


def test_units_gaps_and_the_callers_choice(saved):
    assert read(saved(table("Elevation [ft]"))).elevation[0] == pytest.approx(310 * 0.3048)
    assert read(saved(table("z")), units={"elevation": "ft"}).elevation[0] == pytest.approx(310 * 0.3048)
    assert read(saved(table("foot")), columns={"elevation": "foot"}).elevation[0] == 310
    assert "elevation" not in read(saved(table("z")), columns={"elevation": None})
    farm = read(saved(table("z", second="")))
    np.testing.assert_array_equal(farm.elevation, [310, np.nan])
    assert "B have no ground elevation" in farm.attrs["assumptions"]
    assert "elevation" not in read(saved(table("z", 100, 100)))  # the hub height


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("z", 31000), "no elevation of the ground"),
        (table("z", "high"), "the elevation is left out"),
        (table("z,altitude", "1,200", "2,300"), "may be any of"),
    ],
)
def test_a_doubtful_column_is_left_out_with_a_warning(saved, text, message):
    with pytest.warns(InputWarning, match=message):
        assert "elevation" not in read(saved(text))


@pytest.mark.parametrize(("z", "expected"), [([310, 325], [310, 325]), ([0, 0], None)])
def test_the_z_of_points(saved, tmp_path, z, expected):
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [9 + n / 100, 54, own]}, "properties": {}}
        for n, own in enumerate(z)
    ]
    paths = [saved(json.dumps({"type": "FeatureCollection", "features": features}), "farm.geojson")]
    paths.append(saved(f"layouts:\n  - coordinates: {{x: [0, 600], y: [0, 0], z: {z}}}\n", "farm.yaml"))
    raw = pytest.importorskip("pyogrio").raw
    for name in ("farm.gpkg", "farm.shp"):
        points = shapely.to_wkb(shapely.points([5e5, 500600], [6e6, 6e6], z))
        raw.write(str(tmp_path / name), points, [], [], crs="EPSG:25832", geometry_type="Point Z")
        paths.append(tmp_path / name)
    for path in paths:
        farm = read(path)
        assert (farm.elevation.values.tolist() if "elevation" in farm else None) == expected, path.name


def test_a_faulty_z_of_windio_leaves_the_layout_whole(saved):
    with pytest.warns(InputWarning, match="its z is not one number for each turbine"):
        farm = read(saved("layouts:\n  - coordinates: {x: [0, 600], y: [0, 0], z: [1, 2, 3]}\n", "farm.yaml"))
    assert (farm.sizes["turbine"], "elevation" in farm) == (2, False)


def test_a_field_of_a_gis_layer(tmp_path):
    path = write_layer(tmp_path / "farm.gpkg", shapely.points([5e5, 500600], [6e6, 6e6]), elevation=[310, 325])
    assert read(path).elevation.values.tolist() == [310, 325]


@pytest.mark.parametrize(("mode", "is_kept"), [("absolute", True), ("relativeToGround", False)])
def test_kml_has_an_elevation_only_above_sea_level(saved, mode, is_kept):
    pytest.importorskip("pyogrio")
    marks = "".join(
        f"<Placemark><name>T{n}</name><Point><altitudeMode>{mode}</altitudeMode><coordinates>9.0{n},54,310"
        "</coordinates></Point></Placemark>"
        for n in (1, 2)
    )
    path = saved(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>', "farm.kml")
    assert ("elevation" in read(path)) == is_kept


@pytest.mark.filterwarnings("ignore::tifield.InputWarning")
@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_the_official_form(data, suffix):
    stated = json.loads((data / "iec" / "def_v17_example.json").read_text())["Turbine Layout Summary"]
    farm = tifield.read_farm(data / "iec" / f"def_v17_example.{suffix}", turbine=flat_turbine(diameter=80))
    assert farm.elevation.values == pytest.approx([stated[name]["Ground Elevation"] for name in farm.turbine.values])


@pytest.mark.parametrize("suffix", ["nc", "zarr", "csv", "geojson"])
def test_it_is_stored_and_read_again(tmp_path, suffix):
    farm = tifield.curtail(row(elevation=[310.25, np.nan], crs=3857), stop("T1", 80, 100))
    tifield.write(farm, path := tmp_path / f"farm.{suffix}")
    for again in (tifield.open_result(path), tifield.read_farm(path), read(path)):
        with again:
            np.testing.assert_array_equal(again.elevation, [310.25, np.nan])


def test_it_goes_through_the_iec_form(tmp_path):
    path = tifield.write_iec_form(uniform(), tmp_path / "form.json", farm=row(elevation=[310, 325]))
    assert read(path).elevation.values.tolist() == [310, 325]


def test_farms_are_joined_and_selected_from():
    other = tifield.wind_farm([0], [900], TURBINE, names=["N1"])
    joined = xr.concat([other, row(elevation=[310, 325])], "turbine").sel(turbine=["T2", "N1", "T1"])
    np.testing.assert_array_equal(joined.elevation, [325, np.nan, 310])
    rebuilt = tifield.wind_farm(joined.turbine_x, joined.turbine_y, TURBINE, elevation=joined.elevation[::-1])
    xr.testing.assert_equal(rebuilt.elevation, joined.elevation)
    xr.testing.assert_equal(
        tifield.effective_turbulence(joined, uniform()),
        tifield.effective_turbulence(joined.drop_vars("elevation"), uniform()),
    )
