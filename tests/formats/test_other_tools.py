"""The formats of WAsP, WindFarmer, Openwind, the IEC and GIS, with the values that their files are known to hold."""

import sys
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

from tests.builders import flat_turbine
from tests.formats import samples
from tifield import InputError, InputWarning, read_climate, read_farm, read_turbine
from tifield._cli.main import main
from tifield._formats import area_of

TURBINE = flat_turbine(diameter=20.0)
quietly = pytest.mark.filterwarnings("ignore::tifield.InputWarning")


def write_layer(path, shapes, layer=None, crs="EPSG:25832", **fields):
    columns = [np.array(cells, object if isinstance(cells[0], str) else float) for cells in fields.values()]
    kind = {"geometry_type": shapes[0].geom_type, "append": path.exists()}
    pytest.importorskip("pyogrio").raw.write(
        str(path), shapely.to_wkb(shapes), columns, list(fields), layer=layer, crs=crs, **kind
    )
    return path


@pytest.mark.parametrize("name", ["TRBX", "OWTG", "IEC_CURVES"])
def test_curves_by_air_density(saved, name):
    path = saved(getattr(samples, name))
    turbine = read_turbine(path)
    assert [turbine[key] for key in ("rotor_diameter", "hub_height", "cut_out_speed")] == [80, 70, 22]
    assert (turbine.power.values.tolist(), turbine.thrust_coefficient[0]) == ([0, 2e6, 2e6], 0.8)
    assert read_turbine(path, air_density=1.1).power.max() == pytest.approx(1.8e6)
    assert read_turbine(path, air_density=1.0).power.max() == pytest.approx(1.8e6)


def test_modes_and_classes(saved):
    turbine = read_turbine(saved(samples.IEC_CURVES), mode="Quiet")
    assert (turbine.power.max(), turbine.iec_class) == (1.5e6, "IIB")
    with pytest.warns(InputWarning, match="Full.*mode= chooses another"):
        assert read_turbine(saved(samples.TRBX.replace(">1.1<", ">1.225<"))).power.max() == 2e6


@quietly
@pytest.mark.parametrize(
    ("name", "diameter", "at_8", "thrust", "doubt"),
    [
        ("Hawaii_2MW.trbx", 80, 630e3, 0.85, "IEC class is IA"),
        ("NREL5MW.owtg", 126, 1771.1e3, 0.758, "0.062, is held"),
        ("iec_generic-120-3.json", 120, 1522e3, 0.794, "91.5, 116.5, 141.5 m, the first is used"),
    ],
)
def test_makers_files(data, name, diameter, at_8, thrust, doubt):
    turbine = read_turbine(data / "field" / name).sel(speed=8)
    assert (turbine.rotor_diameter, turbine.cut_out_speed, turbine.thrust_coefficient) == (diameter, 25, thrust)
    assert (turbine.power.item(), doubt in turbine.assumptions) == (pytest.approx(at_8), True)


def test_a_height_that_pushes_the_fields(saved):
    climate = read_climate(saved(samples.PUSHED_WRG)).squeeze()
    assert (climate.height, climate.weibull_scale.values.tolist()) == (120.5, [8, 10.5])
    mixed = samples.record("A", 0, 0, height=" 100.0") + samples.record("B", 600, 0, height=" 99.0")
    assert read_farm(saved(mixed), turbine=TURBINE).hub_height.values.tolist() == [100, 99]


def test_observed_climate_and_atlas(saved):
    climate = read_climate(saved(samples.OMWC))
    np.testing.assert_allclose(climate.frequency, [[0.05, 0.2], [0.45, 0.3]])
    assert (climate.height, climate.speed.values.tolist()) == (40, [2, 6])
    with pytest.warns(InputWarning, match="flat ground"):
        middle = read_climate(path := saved(samples.LIB), height=100, roughness="10 cm").sel(direction=0)
    np.testing.assert_allclose([middle.sector_frequency, middle.weibull_scale, middle.weibull_shape], [0.15, 7, 2.5])
    for options, message in (({}, "height= and roughness="), ({"height": 250, "roughness": 1}, "from 50 to 200")):
        with pytest.raises(InputError, match=message):
            read_climate(path, **options)
    with pytest.raises(InputError, match="Leave roughness= out"):
        read_climate(saved(samples.TAB), roughness=0.1)


@quietly
def test_climates_from_the_field(data):
    grid = read_climate(data / "field/M3_100m.wrg").squeeze().sel(direction=0)
    np.testing.assert_allclose([grid.height, grid.weibull_scale, grid.weibull_shape], [100, 8.1, 2.37])
    assert grid.sector_frequency.item() == pytest.approx(0.076, abs=2e-4)
    mast = read_climate(data / "field/SerraSantaLuzia.omwc")
    assert (mast.height, mast.frequency[0].sum().item()) == (25.3, pytest.approx(0.05314, abs=1e-5))
    sea = read_climate(data / "field/gwa3.lib", height=50, roughness=0).sel(direction=30)
    np.testing.assert_allclose(
        [sea.sector_frequency, sea.weibull_scale, sea.weibull_shape], [0.0519, 8.06, 2.271], 1e-3
    )
    assert read_climate(data / "field/wind_rose_bremen.csv").frequency.sum().item() == pytest.approx(0.975, abs=1e-3)
    matrix = read_climate(data / "field/bp_WindRose.csv")
    assert matrix.frequency.sel(direction=90, speed=6.25).item() == pytest.approx(0.02517123288)


@pytest.mark.parametrize(
    "text",
    [
        samples.MATRIX,
        "From,To,N,E,S,W\nm/s,m/s,%,%,%,%\n0,4,1,2,3,4\n4,8,5,10,15,20\n8,12,4,8,12,16\n",
        "Windrose\n\nv [m/s];N;O;S;W;Summe\n"
        "<4;1,0;2;3;4;10\n4 bis 8;5;10;15;20;50\n8 - 12;4;8;12;16;40\n>12;0;0;0;0;0\n",
        "Secteur,2,6,10\nN,.01,.05,.04\nE,.02,.1,.08\nS,.03,.15,.12\nO,.04,.2,.16\nTotal,.1,.5,.4\n",
        "   0 90 180 270\n2  10 20 30 40\n6  50 100 150 200\n10 40 80 120 160\n",
        "km/h\t7.2\t21.6\t36\n315-45\t1%\t5%\t4%\n45-135\t2%\t10%\t8%\n135-225\t3%\t15%\t12%\n225-315\t4%\t20%\t16%\n",
        "Hours,0°,90°,180°,270°\n≤4,20,40,60,80\n≤8,100,200,300,400\n≤12,80,160,240,320\n",
        "Retning,Vindhastighed,Hyppighed [%]\n"
        + "".join(
            f"{d},{s},{n * f}\n" for n, d in enumerate("NØSV", 1) for s, f in (("0-4", 1), ("4-8", 5), ("8-12", 4))
        ),
    ],
)
def test_one_rose_in_many_shapes(saved, text):
    frequency = read_climate(saved(text)).frequency
    np.testing.assert_allclose(frequency, np.outer([0.1, 0.2, 0.3, 0.4], [0.1, 0.5, 0.4]))
    np.testing.assert_allclose([*frequency.direction, *frequency.speed], [0, 90, 180, 270, 2, 6, 10])


def test_weibull_sectors_side_by_side(saved):
    rose = read_climate(saved("Sector;0;90;180;270;All\nA [m/s];8;9,5;10;11;9\nk;2;2;2;2;2\nf [%];10;20;30;40;100\n"))
    assert (rose.weibull_scale[1], rose.sector_frequency[1].item()) == (9.5, pytest.approx(0.2))


def test_matrices_that_are_no_rose(saved):
    with pytest.raises(InputError, match="each sector sums to the whole"):
        read_climate(saved("u,N,E,S,W\n5,40,50,60,70\n10,60,50,40,30\n"))
    turbulence = saved("Mean TI [%],N,E,S,W\n2,10,11,12,13\n10,10,11,12,13\n", "ti.csv")
    with pytest.raises(InputError, match="Give it as turbulence="):
        read_climate(turbulence)
    climate = read_climate(saved(samples.MATRIX), turbulence=turbulence, sigma_std=0)
    np.testing.assert_allclose(climate.sigma.sel(speed=10), [1, 1.1, 1.2, 1.3])


@quietly
@pytest.mark.parametrize(
    ("name", "count", "first", "epsg", "hub"),
    [
        ("hawaii_layout.shp", 14, (199586, 2242925), 32605, 100),
        ("hawaii_layout.txt", 14, (199586, 2242925), None, 100),
        ("DK_md.csv", 34, (648438.63, 6204436.7), 25832, 21.4),
        ("sh_wka_2023.csv", 59, (32571605, 6013660), 4647, 134),
        ("wombat_layout.csv", 40, (-1.668, 58.0543), 4326, 100),
    ],
)
def test_layouts_from_the_field(data, name, count, first, epsg, hub):
    if name.endswith(".shp"):
        pytest.importorskip("pyogrio")
    farm = read_farm(data / "field" / name, turbine=TURBINE)
    assert (farm.sizes["turbine"], farm.turbine_x[0], farm.turbine_y[0], farm.hub_height[0]) == (count, *first, hub)
    assert epsg is None or pyproj.CRS(farm.crs.crs_wkt).to_epsg() == epsg


def test_layers_of_a_geopackage(tmp_path):
    path, points = tmp_path / "site.gpkg", shapely.points([5e5, 500600], [6e6, 6e6])
    write_layer(path, points, "plan A", name=["A", "B"], hub_height=[120, np.nan])
    write_layer(path, [shapely.box(499000, 5999000, 502000, 6001000)], "edge")
    farm = read_farm(path, turbine=TURBINE)
    assert (farm.hub_height.values.tolist(), farm.turbine.values.tolist()) == ([120, 100], ["A", "B"])
    assert area_of(path, pyproj.CRS(4326)).contains(shapely.Point(9, 54.148))
    with pytest.warns(InputWarning, match="are transformed"):
        assert read_farm(path, turbine=TURBINE, crs=4647).turbine_x[0].item() == pytest.approx(32.5e6, abs=0.01)
    write_layer(path, points[:1], "plan B")
    with pytest.raises(InputError, match=r"'plan A', 'plan B'\. Choose with sheet="):
        read_farm(path, turbine=TURBINE)
    assert read_farm(path, turbine=TURBINE, sheet="plan B").sizes["turbine"] == 1


def test_a_shapefile_in_a_zip_and_with_parts_missing(tmp_path):
    path = write_layer(tmp_path / "wea.shp", shapely.points([5e5, 500600], [6e6, 6e6]), NABENHOEHE=[120, 135.5])
    with zipfile.ZipFile(tmp_path / "packed.zip", "w") as archive:
        for part in tmp_path.glob("wea.*"):
            archive.write(part, f"export/{part.name}")
    assert read_farm(tmp_path / "packed.zip", turbine=TURBINE).hub_height.values.tolist() == [120, 135.5]
    path.with_suffix(".dbf").unlink()
    with pytest.warns(InputWarning, match=r"no \.dbf"):
        read_farm(path, turbine=TURBINE)


def test_kml_and_kmz(saved, tmp_path, monkeypatch):
    pytest.importorskip("pyogrio")
    with zipfile.ZipFile(tmp_path / "site.kmz", "w") as archive:
        archive.writestr("doc.kml", samples.KML)
        archive.writestr("files/pin.png", "")
    for path in (saved(samples.KML), tmp_path / "site.kmz"):
        with pytest.warns(InputWarning, match="left out"):
            assert read_farm(path, turbine=TURBINE).turbine_x.to_series().to_dict() == {"A": 8, "B": 8.01}
        assert area_of(path, pyproj.CRS(4326)).bounds == (7, 54, 9, 56)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r'pip install "pyogrio.*pip install "\.\[gis\]"'):
        read_farm(path, turbine=TURBINE)


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("a.wwh", b"PK\3\4", "WAsP workspace.*Export"),
        ("a.RLD", b"\0\1", "NRG.*Export it as text"),
        ("a.w36p", b"\0\1", "windPRO"),
        ("a.windog", b"\0\1", "Windographer"),
        ("curve", b"%PDF-1.7", "a PDF"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old or a locked Excel"),
    ],
)
def test_formats_that_are_not_read_are_named(tmp_path, name, start, message):
    (tmp_path / name).write_bytes(start + bytes(20))
    for read in (read_turbine, read_farm, read_climate):
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (samples.MATRIX, "Climate"),
        (samples.LIB, "Climate"),
        (samples.OMWC, "Climate"),
        (samples.IEC_CURVES, "Turbine"),
        (samples.RULES, "Rules"),
        (samples.REGISTER, "Farm"),
        ("3 0\n8 900\n12 2000\n25 2000\n", "Turbine"),
        ("Month,N,E,S,W\nJan,1,2,3,4\nFeb,2,3,4,5\n", "unsure"),
        ("0 10.5\n90 20.5\n180 30\n270 39\n", "unsure"),
        ("x,y,ws,power\n0,0,8,900\n500,0,7,700\n", "unsure"),
    ],
    ids=lambda text: text[:8],
)
def test_inspect_names_the_kind_or_is_unsure(saved, capsys, text, said):
    assert main(["inspect", str(saved(text))]) == (2 if said == "unsure" else 0)
    assert said in "".join(capsys.readouterr())
