"""Maps of elevation as other programs write them."""

import gzip
import pickle
import tracemalloc
import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr
from matplotlib import tri

import tifield
from tests.builders import flat_turbine, uniform
from tifield import InputError, InputWarning
from tifield._formats.identify import kinds_of
from tifield._formats.source import InputFile
from tifield._formats.terrain.triangles import Triangles
from tifield.site import read_terrain, terrain_complexity

X, Y = 500_010 + 20.0 * np.arange(4), 6_000_010 + 20.0 * np.arange(3)
HEIGHTS = np.array([[100, 101, 102, 103], [110, 111, np.nan, 113], [120, 121, 122, 123]])  # from south to north
NORTH_UP = (20, 0, 500_000, 0, -20, 6_000_060)
SURFER = (
    "DSAA\n4 3\n500010 500070\n6000010 6000050\n100 123\n100 101 102 103\n110 111 1.70141E+38 113\n120 121 122 123\n"
)
# A square pyramid that rises by 1 in 10 to a level top, and a line of roughness.
MAP = """+ A pyramid, EPSG:25832
0.0 0.0 0.0 0.0
1.0 0.0 1.0 0.0
1.0 0.0
10.0 5
500000.0 6000000.0 500400.0 6000000.0 500400.0 6000400.0
500000.0 6000400.0 500000.0 6000000.0
0.03 0.1 2
499000.0 6000200.0 501000.0 6000200.0
0.03 0.1 22.5 5
500125.0 6000125.0 500275.0 6000125.0 500275.0 6000275.0
500125.0 6000275.0 500125.0 6000125.0
"""


@pytest.fixture
def raster(tmp_path):
    """A function that writes a raster with GDAL."""
    rasterio = pytest.importorskip("rasterio")

    def write(values=HEIGHTS[::-1], name="dem.tif", frame=NORTH_UP, crs="EPSG:25832", nodata=-9999, **more):
        values = np.array(np.nan_to_num(values, nan=nodata or 0), more.pop("dtype", "float32"), ndmin=3)
        shape = dict(zip(("count", "height", "width"), values.shape, strict=True))
        place = {"transform": rasterio.Affine(*frame), "crs": crs, "nodata": nodata}
        with rasterio.open(
            tmp_path / name, "w", more.pop("driver", "GTiff"), dtype=values.dtype, **shape, **place
        ) as f:
            f.write(values)
            for key, value in more.items():
                setattr(f, key, value)
        return tmp_path / name

    return write


def assert_is_the_sample(terrain, epsg=25832, scale=1):
    expected = xr.DataArray(scale * HEIGHTS, {"y": Y, "x": X})
    xr.testing.assert_allclose(terrain.sortby(["y", "x"]).reset_coords(drop=True), expected, rtol=1e-7)
    assert terrain.attrs["units"] == "m"
    assert (pyproj.CRS(terrain.crs.attrs["crs_wkt"]).to_epsg() if "crs" in terrain.coords else None) == epsg


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"dtype": "int16", "nodata": -32768},
        {"dtype": "float64", "nodata": np.nan},
        {"values": HEIGHTS, "frame": (20, 0, 500_000, 0, 20, 6_000_000)},
        {"values": HEIGHTS[::-1, ::-1], "frame": (-20, 0, 500_080, 0, -20, 6_000_060)},
        {"values": (HEIGHTS[::-1] - 90) * 4, "dtype": "uint8", "nodata": 255, "scales": [0.25], "offsets": [90]},
        {"name": "dem.asc", "driver": "AAIGrid"},
        {"name": "dem.img", "driver": "HFA"},
        {"name": "dem.bil", "driver": "EHdr"},
    ],
)
def test_rasters(raster, settings):
    assert_is_the_sample(read_terrain(raster(**settings)))


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfer_grids_as_gdal_writes_them(raster, driver):
    rasterio = pytest.importorskip("rasterio")
    # Band by band, since GDAL 3.12 fails to copy a whole raster to GS7BG.
    with rasterio.open(path := raster()) as source:
        profile = source.meta | {"driver": driver, "dtype": "float32", "nodata": None}
        values = source.read(masked=True).astype("f4").filled(1.70141e38)  # Surfer's blank
    if driver == "GSAG":  # which can only be copied
        pytest.importorskip("rasterio.shutil").copy(path, grid := path.with_name("dem.grd"), driver=driver)
    else:
        with rasterio.open(grid := path.with_name("dem.grd"), "w", **profile) as target:
            target.write(values)
    path.with_name("dem.grd.aux.xml").unlink(missing_ok=True)
    assert_is_the_sample(read_terrain(grid), None)


def test_a_surfer_grid_takes_its_crs_from_a_prj_or_the_caller(saved):
    assert_is_the_sample(read_terrain(path := saved(SURFER, "dem.grd"), crs=32632), 32632)
    saved(pyproj.CRS(25832).to_wkt("WKT1_ESRI"), "dem.prj")
    assert_is_the_sample(read_terrain(path))
    with pytest.warns(InputWarning, match="gives way to the caller's"):
        assert_is_the_sample(read_terrain(path, crs=25833), 25833)
    saved("UTM", "dem.prj")
    with pytest.warns(InputWarning, match=r"\.prj cannot be read"):
        assert_is_the_sample(read_terrain(path), None)


def test_heights_in_feet(raster):
    assert_is_the_sample(read_terrain(raster(units=["ft"])), scale=0.3048)
    assert_is_the_sample(read_terrain(raster(), units="feet"), scale=0.3048)
    assert_is_the_sample(read_terrain(raster(crs="EPSG:2227+6360")), 2227, 1200 / 3937)
    assert_is_the_sample(read_terrain(raster(crs="EPSG:2227"), crs="EPSG:2227+6360"), 2227, 1200 / 3937)
    with pytest.warns(InputWarning, match="CRS is in feet, but its heights have no unit"):
        assert_is_the_sample(read_terrain(raster(crs="EPSG:2227")), 2227)


def test_a_geographic_raster_gives_true_slopes(raster):
    step, count = 1 / 3600, 400
    latitude, longitude = (
        60 + step * (count / 2 - 0.5 - np.arange(count)),
        9 + step * (np.arange(count) - count / 2 + 0.5),
    )
    local = pyproj.Proj(proj="aeqd", lon_0=9, lat_0=60, datum="WGS84")
    east = local(*np.meshgrid(longitude, latitude))[0]
    frame = (step, 0, 9 - step * count / 2, 0, -step, 60 + step * count / 2)
    path = raster(700 + east * np.tan(np.radians(8)), frame=frame, crs="EPSG:4326")
    farm = tifield.wind_farm(*pyproj.Proj(25832)([9], [60]), flat_turbine(), crs=25832)
    found = terrain_complexity(farm, uniform(), path).isel(turbine=0)
    assert found.inflow.sel(direction=[270, 0, 90]).values == pytest.approx([8, 0, -8], abs=1e-3)
    assert found.elevation == pytest.approx(700, abs=0.01)


def test_packed_files(raster, saved):
    for path, epsg in ((raster(), 25832), (saved(SURFER, "dem.grd"), None)):
        (packed := path.with_name(f"{path.name}.gz")).write_bytes(gzip.compress(path.read_bytes()))
        assert_is_the_sample(read_terrain(packed), epsg)
        with zipfile.ZipFile(packed := path.with_suffix(".zip"), "w") as archive:
            archive.write(path, path.name)
        assert_is_the_sample(read_terrain(packed), epsg)


def test_a_mosaic_of_tiles(raster, saved):
    tiles = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{n}.tif</SourceFilename><SrcRect xOff="0" yOff="0" xSize="2" '
        f'ySize="3"/><DstRect xOff="{n}" yOff="0" xSize="2" ySize="3"/></SimpleSource>'
        for n in (0, 2)
    )
    path = saved(
        '<VRTDataset rasterXSize="4" rasterYSize="3"><SRS>EPSG:25832</SRS><GeoTransform>500000,20,0,6000060,0,-20'
        f'</GeoTransform><VRTRasterBand dataType="Float32"><NoDataValue>-9999</NoDataValue>{tiles}</VRTRasterBand>'
        "</VRTDataset>",
        "all.vrt",
    )
    raster(HEIGHTS[::-1, :2], "0.tif")
    with pytest.raises(InputError, match=r"its tile '2\.tif' is no file"):
        read_terrain(path)
    raster(HEIGHTS[::-1, 2:], "2.tif")
    assert_is_the_sample(read_terrain(path))


def test_bands_and_netcdf(raster, tmp_path):
    path = raster([0 * HEIGHTS, HEIGHTS[::-1]], descriptions=["slope", "height"])
    with pytest.raises(InputError, match=r"has the bands slope.* height. Choose the elevation with band="):
        read_terrain(path)
    assert_is_the_sample(read_terrain(path, band=2))
    assert_is_the_sample(terrain := read_terrain(path, band="height"))
    xr.Dataset({"elevation": terrain.T, "roughness": 0 * terrain}).to_netcdf(tmp_path / "dem.nc")
    assert_is_the_sample(read_terrain(tmp_path / "dem.nc"))
    assert_is_the_sample(read_terrain(tmp_path / "dem.nc", band="roughness"), scale=0)


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"frame": (20, 2, 500_000, 2, -20, 6_000_060)}, {}, "Turn it north up"),
        ({"values": [HEIGHTS] * 3, "dtype": "uint8", "nodata": None}, {}, "is a picture"),
        ({"units": ["degC"]}, {}, "which is no length"),
        ({}, {"band": 2}, "band"),
        ({}, {"resolution": 5}, "keeps its own cells"),
    ],
)
def test_rasters_that_are_refused(raster, settings, options, message):
    with pytest.raises(InputError, match=rf"dem\.tif: .*{message}"):
        read_terrain(raster(**settings), **options)


def test_files_that_are_no_whole_map(raster, saved):
    path = raster(np.ones((300, 300)))
    path.write_bytes(path.read_bytes()[:100_000])
    for own in (path, saved("name,x,y\nT1,0,0\n", "layout.csv")):
        with pytest.raises(InputError, match=f"{own.name}: is no whole raster"):
            read_terrain(own)
    with pytest.raises(InputError, match="is empty"):
        read_terrain(saved("", "dem.grd"))


def test_of_a_whole_country_only_the_windows_are_read(tmp_path):
    """A map of 600 × 900 km, which takes 3.5 GB in memory. GDAL stores only the tiles that are written."""
    rasterio = pytest.importorskip("rasterio")
    shape = {"width": 24_000, "height": 36_000, "count": 1, "dtype": "float32", "nodata": -9999}
    place = {"transform": rasterio.Affine(25, 0, 200_000, 0, -25, 6_200_000), "crs": "EPSG:25832"}
    corners, slopes = 1000 + np.arange(40)[:, None] * [850, 550], np.linspace(0, 5, 40)
    with rasterio.open(path := tmp_path / "land.tif", "w", tiled=True, sparse_ok=True, **shape, **place) as file:
        for (row, column), degrees in zip(corners, slopes, strict=True):
            heights = np.tile(500 + 25 * np.arange(200) * np.tan(np.radians(degrees)), (200, 1))
            file.write(heights, 1, window=((row, row + 200), (column, column + 200)))
    y, x = ([6_200_000, 200_000] + [-25, 25] * (corners + 100)).T
    farm, climate = tifield.wind_farm(x, y, flat_turbine(), crs=25832, north="grid"), uniform()
    terrain_complexity(farm.isel(turbine=[0]), climate, path)  # so that imports and tables do not count
    tracemalloc.start()
    try:
        terrain = pickle.loads(pickle.dumps(read_terrain(path)))
        with pytest.importorskip("dask").config.set(num_workers=1):
            found = terrain_complexity(farm, climate, terrain)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.inflow.sel(direction=270).values == pytest.approx(slopes, abs=0.005)
    assert peak < 20e6
    lazy = terrain_complexity(farm.isel(turbine=[7]), climate, terrain.chunk(1024).fillna(0))
    assert lazy.inflow.sel(direction=270).values == pytest.approx(slopes[7], abs=0.005)


def pyramid(terrain):
    return (30 - np.maximum(abs(terrain.y - 6_000_200), abs(terrain.x - 500_200)) / 10).clip(max=22.5)


def test_contours(saved):
    terrain = read_terrain(saved(MAP, "hill.map"), resolution="0.02 km")
    assert terrain.x.values.tolist() == list(range(500_000, 500_401, 20))
    assert terrain.sel(y=6_000_200).values == pytest.approx(pyramid(terrain).sel(y=6_000_200).values)
    # Triangles cut across the corners of a contour, but stay well within the 12.5 m to the next.
    assert abs(terrain - pyramid(terrain)).max(skipna=False) < 5
    assert pyproj.CRS(terrain.crs.attrs["crs_wkt"]).to_epsg() == 25832
    assert "1 lines of roughness are not used" in terrain.attrs["assumptions"]


def test_the_header_of_a_map_moves_and_scales_it(saved):
    header = "0.0 0.0 0.0 0.0\n1.0 0.0 1.0 0.0\n1.0 0.0"
    terrain = read_terrain(saved(MAP.replace(header, "500000 6000000 0 0\n500001 6000000 2 0\n0.5 100"), "hill.map"))
    assert terrain.sel(y=400, x=[0, 100, 400, 800]).values == pytest.approx([55, 57.5, 61.25, 55])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10.0 5", "10.0 6", "line 5: this contour has more than the 6 points"),
        ("10.0 5", "10.0 3", "line 7: .*the count before this one is wrong"),
        ("10.0 5", "10.0 4.5", "line 5: a contour should start here"),
        ("22.5 5", "22.5 6", "line 10: this contour ends before its 6 points"),
        ("499000.0", "49x", "line 9: .* is not numbers"),
        ("1.0 0.0\n10", "0 0\n10", "line 2: .*the scale 0"),
        ("1.0 0.0 1.0 0.0\n", "", "line 1: is no WAsP map in text"),
        (MAP[MAP.index("10.0 5") :], "0.03 0.1 2\n0 0 1 1\n", "only lines of roughness"),
        (MAP[MAP.index("10.0 5") :], "10 3\n0 0 50 50 90 90\n", "span no area"),
    ],
)
def test_damaged_contours(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_terrain(saved(MAP.replace(old, new), "hill.map"))


def test_triangles_give_what_matplotlib_gives():
    random = np.random.default_rng(0)
    # Whole rows, so that edges lie along them and corners on them.
    column, row, height = random.uniform(0, 60, 300), random.integers(2, 50, 300).astype(float), random.normal(size=300)
    peer = tri.LinearTriInterpolator(tri.Triangulation(column, row), height)
    expected = peer(*np.meshgrid(range(64), range(54))).filled(np.nan)
    surface = Triangles.of(column, row, height)
    np.testing.assert_allclose(surface(range(54), range(64)), expected, atol=1e-9)
    np.testing.assert_allclose(surface(range(7, 40, 3), range(11, 64, 5)), expected[7:40:3, 11::5], atol=1e-9)
    assert np.isnan(surface(range(52, 54), range(3))).all()


def test_kohalas_contours_give_the_ground_that_wasp_found(data):
    farm = tifield.read_farm(data / "wasp" / "M2_60m_Kohala Wind Farm.rsf", turbine=flat_turbine(diameter=50))
    terrain = read_terrain(data / "site" / "kohala_elevation.map", resolution=2)
    farm = farm.set_coords(["turbine_x", "turbine_y"])
    found = terrain.sel(x=farm.turbine_x, y=farm.turbine_y, method="nearest")
    assert farm.elevation.size == 12
    assert found.values == pytest.approx(farm.elevation.values, abs=0.5)


def test_wasps_own_grid_agrees_with_its_header(data):
    path = data / "site" / "parque_ficticio" / "Ridge area   Sector All   Height 30m   Elevation.grd"
    terrain, header = read_terrain(path), np.array(path.read_text().split()[1:9], float)
    ends = [float(end(own)) for own in (terrain.x, terrain.y, terrain) for end in (np.nanmin, np.nanmax)]
    assert [terrain.x.size, terrain.y.size, *ends] == pytest.approx(header, abs=0.01)


def test_maps_are_told_from_other_files(raster, saved, tmp_path):
    for path in (raster(), raster(name="dem.asc", driver="AAIGrid"), saved(MAP, "a.map"), saved(SURFER, "dem.grd")):
        assert kinds_of(InputFile(path)) == ["terrain"]
    assert kinds_of(InputFile(saved(SURFER, "Sector 1 Height 70m Weibull-A.grd"))) == ["climate"]
    field = tifield.turbulence_field(
        tifield.wind_farm([0], [0], flat_turbine(), crs=3857), uniform(), x=[200, 300], y=[0, 100]
    )
    tifield.write(field.sel(speed=10), tmp_path / "field.tif")
    assert kinds_of(InputFile(tmp_path / "field.tif")) == ["stored"]
