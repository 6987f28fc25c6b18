"""Turbines and layouts from files."""

import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import tifield
from tests.builders import flat_turbine, row
from tests.formats import samples
from tifield import InputError, InputWarning, read_farm, read_turbine

lenient = pytest.mark.filterwarnings("ignore::tifield.InputWarning")


def test_wtg_tables(saved):
    standard, thin = read_turbine(saved(samples.WTG)), read_turbine(saved(samples.WTG), air_density="1.11 kg/m**3")
    assert standard.power.values.tolist() == [0, 2e6, 2e6]
    assert standard.thrust_coefficient.values.tolist() == [0.8, 0.6, 0.1]
    assert (thin.cut_out_speed, thin.idle_thrust_coefficient, thin.attrs["air_density"]) == (20, 0.05, 1.11)
    assert "table 1 of 2 is used, for 1.1 kg" in thin.attrs["assumptions"]
    xr.testing.assert_identical(pickle.loads(pickle.dumps(thin)), thin)
    assert read_turbine(saved(samples.WTG), hub_height="262 ft").hub_height == pytest.approx(79.8576)


@lenient
@pytest.mark.parametrize("name", ["NEG-Micon-2750", "Nordex_N100_2.5MW", "Vestas-V80", "Vestas_V112_3.0MW"])
def test_real_wtg_as_in_windkit(data, name):
    theirs = pytest.importorskip("windkit").read_wtg(data / "wasp" / f"{name}.wtg")
    theirs = theirs.isel(mode=np.flatnonzero(theirs.air_density == 1.225)[0])
    ours = read_turbine(data / "wasp" / f"{name}.wtg")
    theirs = theirs.sel(wind_speed=ours.speed.values)
    np.testing.assert_allclose(ours.power, theirs.power_output)
    np.testing.assert_allclose(ours.thrust_coefficient, theirs.thrust_coefficient)
    assert (ours.rotor_diameter, ours.hub_height) == (theirs.rotor_diameter, theirs.hub_height)


def test_modes(data):
    path = data / "wasp" / "Vestas_V112_3.0MW.wtg"
    with pytest.warns(InputWarning, match="Mode 0.*mode= chooses another"):
        loud = read_turbine(path)
    assert read_turbine(path, mode="mode 2").power.sum() < loud.power.sum()


@pytest.mark.parametrize("name", ["iea_15MW", "nrel_5MW", "senvion_MM82"])
def test_floris(data, name):
    path = data / "turbines" / f"{name}.yaml"
    ours, theirs = read_turbine(path), yaml.safe_load(path.read_text())
    np.testing.assert_allclose(ours.power, 1000 * np.array(theirs["power_thrust_table"]["power"]))
    assert (ours.rotor_diameter, ours.cut_out_speed) == (theirs["rotor_diameter"], 25)


@lenient
def test_windio_turbines(data):
    small, large = (
        read_turbine(data / f"windio/plant/plant_energy_turbine/IEA37_{n}MW_turbine.yaml") for n in (3.35, 15)
    )
    assert small.power.interp(speed=6.9) == pytest.approx(3.35e6 / 8)
    assert (small.thrust_coefficient.interp(speed=10), small.cut_out_speed) == (pytest.approx(8 / 9), 25)
    assert large.power.sel(speed=4) == pytest.approx(0.5 * 1.225 * np.pi * 120**2 * 4**3 * 0.359305118)
    assert read_turbine(data / "windio/plant/plant_energy_turbine/IEA37_10MW_turbine.yaml").power.max() == 10e6


@lenient
@pytest.mark.parametrize(
    ("name", "diameter", "watts", "thrust"),
    [
        ("farms/hornsrev1_curves.csv", 80, 66_600, 0.818),
        ("farms/V80_2MW_offshore.dat", 80, 66_600, 0.818),
        ("farms/hornsrev.yml", 80, 66_600, 0.818),
        ("farms/lillgrund_curves.csv", 92.6, 65_000, 0.81),
        ("turbines/DTU-10MW-D178d3-H119.csv", 178.3, 280_200, 0.932),
        ("turbines/IEA_Reference_15MW_240.csv", 240, 595_088.475, 0.808268424),
        ("turbines/NREL_Reference_5MW_126.csv", 126, 177_670, 0.999470963),
    ],
)
def test_real_curves_at_4_metres_a_second(data, name, diameter, watts, thrust):
    found = read_turbine(data / name, rotor_diameter=diameter, hub_height=150).sel(speed=4)
    assert (found.power, found.thrust_coefficient) == pytest.approx((watts, thrust))


def test_curves_that_lack_something(data, saved):
    path, sizes = data / "turbines" / "DOE_GE_1.5MW_77.csv", {"rotor_diameter": 77, "hub_height": 80}
    with pytest.raises(InputError, match=r"no thrust coefficient.*thrust_coefficient="):
        read_turbine(path, **sizes)
    with pytest.warns(InputWarning, match="negative power"):
        assert read_turbine(path, thrust_coefficient=0.8, **sizes).power.min() == 0
    with pytest.raises(InputError, match="Give rotor_diameter= and hub_height="):
        read_turbine(saved(samples.CURVE))
    stated = read_turbine(saved("Rotor diameter [m];80\nHub height: 262 ft\n" + samples.CURVE.replace(",", ";")))
    assert (stated.rotor_diameter, stated.hub_height) == pytest.approx((80, 79.8576))
    with pytest.warns(InputWarning, match="taken as MW from the rotor's size"):
        assert read_turbine(saved("ws,P,ct\n4,0,0.8\n25,2,0.1\n"), **sizes).power.max() == 2e6
    with pytest.raises(InputError, match="line 3: 'P' has no value"):
        read_turbine(saved("ws,P,ct\n4,0,0.8\n10,9999,0.7\n25,2000,0.1\n"), **sizes)


@lenient
def test_real_layouts(data):
    def read(name, **options):
        return read_farm(data / name, turbine=tifield.datasets.v80(), **options)

    built_in = tifield.datasets.horns_rev()[0]
    for farm in (read("farms/hornsrev1_layout.csv"), read_farm(data / "farms/hornsrev.yml")):
        np.testing.assert_allclose(farm.turbine_x, built_in.turbine_x, atol=1)
    np.testing.assert_array_equal(
        read("farms/HR_coordinates.dat").turbine_y, np.loadtxt(data / "farms/HR_coordinates.dat")[:, 1]
    )
    assert read("farms/lillgrund_layout.csv").turbine_x.sel(turbine="0") == 361469.3
    kelmarsh = read("layouts/Kelmarsh_WT_Static.xlsx").sel(turbine="Kelmarsh 1")
    assert (kelmarsh.turbine_x, kelmarsh.turbine_y, kelmarsh.hub_height) == (-0.947133, 52.400604, 78.5)
    assert read("scada/la_haute_borne_layout.csv").turbine_y.sel(turbine="R80711") == 48.4569
    assert read("wasp/M2_60m_Kohala Wind Farm.rsf").turbine_x.sel(turbine="Kohala 2") == 202180
    mixed = read_farm(data / "windio/plant/plant_wind_farm/multiple_types.yaml")
    assert mixed.rotor_diameter.sel(turbine=["WT01", "WT02"]).values.tolist() == [240, 198]
    counts = [read_farm(path).sizes["turbine"] for path in sorted(data.glob("windio/plant/wind_energy_system/*"))]
    assert counts == [16, 25, 81, 25, 25, 25]


@lenient
def test_the_european_fleet(data):
    path = data / "layouts" / "20251218_eww_opendatabase.csv"
    fleet, table = read_farm(path, turbine=data / "layouts" / "eww_power_curves.zip"), pd.read_csv(path)
    for ours, theirs in (("turbine_x", "longitude"), ("hub_height",) * 2, ("rotor_diameter",) * 2):
        np.testing.assert_allclose(fleet[ours], table[theirs])
    np.testing.assert_allclose(fleet.power.max("speed") / 1e6, table.rated_power, rtol=0.15)
    assert fleet.farm_name.values.tolist() == table.wind_farm.tolist()


def test_types_are_matched(saved, tmp_path):
    layout = saved("name,x,y,type,hub_height,diameter,class\nA,0,0,V 80,,80,\nB,900,0,b/1,95,100,2b\n")
    saved(samples.WTG, "types/v_80.wtg")
    with zipfile.ZipFile(tmp_path / "types.zip", "w") as archive:
        archive.writestr("a/V 80.wtg", samples.WTG)
        archive.write(curve := saved(samples.CURVE, "types/b_1.csv"), "a/b_1.csv")
    mapping = {"V 80": tifield.datasets.v80(), "b/1": curve}
    for turbine in (tmp_path / "types", tmp_path / "types.zip", mapping):
        farm = read_farm(layout, turbine=turbine)
        assert (farm.hub_height.values.tolist(), farm.rotor_diameter.values.tolist()) == ([70, 95], [80, 100])
        assert farm.iec_class.values.tolist() == ["", "IIB"]
    with pytest.raises(InputError, match="its type 'b/1' matches no turbine, or several"):
        read_farm(layout, turbine={"V 80": flat_turbine(diameter=80)})
    with pytest.raises(InputError, match="Give turbine= for V 80, b/1"):
        read_farm(layout)
    with pytest.warns(InputWarning) as caught:
        read_farm(layout, turbine=flat_turbine())
    assert [
        "all get the one turbine" in str(caught[0].message),
        "rotor diameter of 80 m" in str(caught[1].message),
    ] == [True] * 2


def test_coordinates(saved):
    def read(content, **options):
        return read_farm(saved(content), turbine=flat_turbine(), **options)

    degrees = read("Lat;Lon\n55°30'N;7°45'W\n55,51 N;7,75 W\n")
    assert (degrees.turbine_x.values.tolist(), degrees.turbine_y.values.tolist()) == ([-7.75] * 2, [55.5, 55.51])
    assert read("lon,lat\n9,55\n9,55.1\n", crs="EPSG:32632").turbine_x.values == pytest.approx(500_000)
    assert "32N" in read("x (EPSG:25832),y\n500000,6000000\n").crs.attrs["projected_crs_name"]
    assert read("x [ft],y [ft]\n0,0\n1000,0\n").turbine_x[1] == pytest.approx(304.8)
    assert read("x,y\n-999,0\n0,0\n9999,0\n").turbine_x[0] == -999
    assert read("1 0 0\n2 500 0\n").turbine.values.tolist() == ["1", "2"]
    with pytest.raises(InputError, match="crs='EPSG:4326'"):
        read("x,y\n8.00,55\n8.01,55\n")
    points = read(samples.GEOJSON)
    assert points.hub_height.sel(turbine=["007", "B"]).values.tolist() == [90, 100]
    assert points.turbine_x.attrs["units"] == "degrees_east"
    assert read_farm(saved(samples.SYSTEM)).turbine_x.sel(turbine=["007", "NO"]).values.tolist() == [0, 500]


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".zarr"])
def test_own_files(tmp_path, suffix):
    farm = row(turbine=flat_turbine(iec_class="IA"))
    xr.testing.assert_equal(read_farm(tifield.write(farm, tmp_path / f"farm{suffix}")), farm)
    turbine = flat_turbine(name="A")
    xr.testing.assert_equal(read_turbine(tifield.write(turbine, tmp_path / f"type{suffix}")), turbine)


def test_hemispheres_two_rows_of_headings_and_empty_ends(saved):
    for content in (
        "Latitude (South),Longitude (°W)\n35,-3\n",
        "lat,N/S,lon,E/W\n35,S,3,W\n",
        "Lat (N),Lon [E]\n-35,-3\n",
    ):
        farm = read_farm(saved(content), turbine=flat_turbine())
        assert (farm.turbine_x, farm.turbine_y) == (-3, -35)
    stacked = saved("Turbine,Coordinates,,Hub height\n,Easting,Northing,[ft]\nA,500000,6000000,400\n")
    assert read_farm(stacked, turbine=flat_turbine()).hub_height.sel(turbine="A") == pytest.approx(121.92)
    with pytest.raises(InputError, match="line 1: has 4 cells"):
        read_farm(saved("A,0,0,new\nB,500,0\nC,1000,0\n"), turbine=flat_turbine())
    title = "Power curve at hub height for 1.225 kg/m3\nHub height: 262 [ft]\n"
    curve = read_turbine(saved(title + samples.CURVE.replace("4,0", "2,-,-\n4,0")), rotor_diameter=80)
    assert (curve.hub_height, curve.power[0]) == (pytest.approx(79.8576), 0)
