"""The commands, from files to files."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import uniform
from tifield._cli.arguments import parser
from tifield._cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
FILES = ["--layout", "layout.csv", "--turbine", "curve.csv", "--rotor-diameter", "80", "--hub-height", "262 ft"]


def library_inputs():
    turbine = tifield.read_turbine("curve.csv", rotor_diameter=80, hub_height=79.8576)
    return tifield.read_farm("layout.csv", turbine=turbine), tifield.read_climate("rose.csv")


@pytest.mark.parametrize(
    "command", ["demo", "assess", "climate", "inspect", "sweep", "validate", "spacing", "plan", "optimise"]
)
def test_help_has_an_example(run, command):
    status, out, _ = run(command, "--help")
    assert status == 0
    assert f"Example:\n  tifield {command} " in out


@pytest.mark.usefixtures("_unrendered")
def test_assess_is_the_library(run):
    status, out, err = run(
        "assess", *FILES, "--climate", "rose.csv", "--class", "IIB", "-o", "result.nc", "--report", "a.html"
    )
    result, inputs = tifield.open_result("result.nc"), library_inputs()
    xr.testing.assert_allclose(result.margin, tifield.suitability(*inputs, iec_class="IIB").margin)
    np.testing.assert_allclose(result.energy_net, tifield.annual_energy(*inputs).energy_net)
    worst, best = result.turbine.values[np.argsort(result.margin.values)]
    assert status == 0
    assert 0 < out.index(f"\n{worst} ") < out.index(f"\n{best} ") < out.index("(AEP):")
    assert err.count("Give --sigma-std") == 1
    assert "Net AEP" in Path("a.html").read_text(encoding="utf-8")


def test_assess_by_rans(run):
    flags = "--class", "IIB", "--method", "rans", "--approach", "direct", "-o", "result.nc"
    status, out, err = run("assess", *FILES, "--climate", "rose.csv", *flags)
    method = tifield.Method(rans=tifield.models.KEpsilon(), approach="direct")
    expected = tifield.suitability(*library_inputs(), iec_class="IIB", method=method)
    xr.testing.assert_allclose(tifield.open_result("result.nc").margin, expected.margin)
    assert (status, "method rans" in out, "RANS solves" in err) == (0, True, True)


@pytest.mark.parametrize("command", ["spacing", "plan", "optimise"])
@pytest.mark.parametrize("flag", [("--method", "rans"), ("--deficit", "kepsilon")])
def test_a_search_does_not_offer_rans(command, flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([command, *flag])
    assert f"invalid choice: '{flag[1]}'" in capsys.readouterr().err


def test_strict_and_json(run):
    for ti, expected in (("5 %", 0), ("0.2", 1)):
        status, out, _ = run("assess", "system.yaml", "--class", "IB", "--turbulence", ti, "--strict", "--json")
        printed = json.loads(out)
        assert (status, printed["suitable"]) == (expected, not expected)
        assert printed["turbines"][0]["margin"] == printed["margin"]
        assert {turbine["turbine"] for turbine in printed["turbines"]} == {"007", "NO"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["assess"], "--layout: is missing"),
        (["assess", "--nonsense"], "unrecognized arguments"),
        (["assess", *FILES[:4], "--climate", "rose.csv"], "Give --rotor-diameter and --hub-height."),
        (["assess", *FILES, "--climate", "rose.csv", "--sigma-std", "0"], "Give --class"),
        (["assess", *FILES, "--climate", "curve.csv"], "curve.csv, line 1: no column is recognised"),
        (["assess", *FILES, "--hub-height", "3 kg"], "--hub-height: got the unit 'kg'"),
        (["assess", *FILES, "--column", "z=1"], "--column: 'z' is unknown"),
        (["assess", *FILES, "-o", "rose.csv"], "replace it with --overwrite"),
        (["climate", "gone.csv"], "gone.csv: there is no such file"),
        (["sweep", *FILES, "-o", "a.zarr"], "--weather: is missing"),
    ],
)
def test_errors_are_one_line(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_climate(run, data):
    mast = data / "mast" / "demo_data2.csv"
    assert "--column wind_speed='Spd80mN'" in run("climate", mast)[2]
    for name in ("climate.nc", "form.json"):
        assert run("climate", mast, "--column", "wind_speed=Spd60mN", "--dayfirst", "-o", name)[0] == 0
    expected = tifield.climate_from_series(tifield.read_series(mast, columns={"wind_speed": "Spd60mN"}))
    xr.testing.assert_allclose(tifield.read_climate("climate.nc"), expected)
    np.testing.assert_allclose(tifield.read_climate("form.json").sigma.sel(speed=8), expected.sigma.sel(speed=8))
    assert run("assess", *FILES, "--climate", "climate.nc", "--shear", "0.1", "--class", "IA")[0] == 0
    out = run("climate", data / "weather" / "newa_mesotimeseries-Point.nc", "--height", "100", "--json")[1]
    assert json.loads(out)["contents"][0]["records"] == "23328"


@pytest.mark.parametrize(
    ("name", "kinds", "fact"),
    [
        ("wasp/Vestas-V80.wtg", "turbine", "0 kW"),
        ("farms/lillgrund_curves.csv", "turbine", "no unit stated"),
        ("farms/HR_coordinates.dat", "farm", "no header"),
        ("layouts/Kelmarsh_WT_Static.xlsx", "farm", "Kelmarsh 1"),
        ("wasp/winds100.tab", "climate", "9.35"),
        ("wasp/M2_60m.wti", "turbulence", "sigma_std"),
        ("iec/def_v17_example.json", "farm climate", "GE 1.6-91"),
        ("windio/plant/wind_energy_system/flow_example_timeseries.yaml", "farm series", "wind_speed"),
        ("mast/46097.txt", "series", "WSPD"),
        ("mast/demo_data2.csv", "series", "sigma at 60 m"),
        ("weather/merra-like.nc4", "Wind series", "latitude"),
    ],
)
def test_inspect(run, data, name, kinds, fact):
    assert " ".join(part["kind"] for part in json.loads(run("inspect", data / name, "--json")[1])["contents"]) == kinds
    assert fact in run("inspect", data / name)[1]


def test_a_cell_of_a_real_sweep_is_the_single_site(run, data):
    files = sorted(data.glob("weather/era5_cds2025*"))
    for _ in range(2):  # the second finds it done
        status, out, _ = run("sweep", *FILES, "--weather", *files, "--class", "IB", "-o", "atlas.zarr", "--json")
        assert (status, json.loads(out)["sizes"]) == (0, {"latitude": 9, "longitude": 5})
    cell, farm = {"latitude": 54, "longitude": 6.5}, library_inputs()[0]
    site = tifield.climate_from_series(tifield.open_weather(files, height=79.8576).sel(cell).compute())
    swept = tifield.open_result("atlas.zarr").sel(cell)
    np.testing.assert_allclose(swept.margin, tifield.suitability(farm, site, iec_class="IB").margin.min(), atol=1e-5)
    np.testing.assert_allclose(swept.energy_net, tifield.annual_energy(farm, site).energy_net.sum(), 1e-3)
    assert "exists already" in run("sweep", *FILES, "--weather", *files, "--class", "IA", "-o", "atlas.zarr")[2]


def test_a_grid_of_two_heights_is_swept_at_the_hubs(run, data):
    folder = data / "wasp" / "ParqueFicticio"
    assert (
        run("sweep", *FILES, "--climate", folder, "--class", "IA", "--by-turbine", "--no-energy", "-o", "a.nc")[0] == 0
    )
    column = tifield.read_climate(folder).isel(y=15, x=10, drop=True)
    farm = library_inputs()[0]
    expected = tifield.suitability(farm, tifield.climate_at(farm, column), iec_class="IA").margin
    np.testing.assert_allclose(tifield.open_result("a.nc").margin.isel(y=15, x=10), expected, atol=1e-9)


def test_a_fleet_on_workers(run, saved):
    weather = tifield.datasets.generated_weather(latitude=[54, 55], longitude=[6, 7], height=[50, 100], hours=2000)
    tifield.write(weather, "weather.nc")
    saved("name,lon,lat\nA,6.2,54.2\nB,6.21,54.2\nC,6.9,54.9\n", "layout.csv")
    options = ["--fleet", "--weather", "weather.nc", "--class", "IA", "--workers", 1, "-o", "fleet.geojson"]
    status, _, err = run("sweep", *FILES, *options)
    assert status == 0, err
    farm = library_inputs()[0]
    climate = tifield.climate_at(farm, tifield.climate_from_series(tifield.open_weather("weather.nc", height=79.8576)))
    expected = tifield.suitability(farm, climate, iec_class="IA").margin
    np.testing.assert_allclose(tifield.open_result("fleet.geojson").margin, expected, atol=1e-5)


def test_spacing(run, data):
    site = [*FILES[2:], "--climate", "rose.csv", "--class", "IA", "--sigma-std", "0.2"]
    printed = json.loads(run("spacing", *site, "--json", "--figure", "a.svg", "-o", "a.csv")[1])
    turbine = tifield.read_turbine("curve.csv", rotor_diameter=80, hub_height=70)
    expected = tifield.design.least_spacing(turbine, tifield.read_climate("rose.csv", sigma_std=0.2), iec_class="IA")
    assert printed["least_spacing"] == pytest.approx(expected.spacing.item())
    assert "ambient turbulence alone fails the class" in run("spacing", *site, "--turbulence", "0.3")[1]
    assert run("spacing", *site, "--climate", data / "wasp" / "ParqueFicticio", "-o", "map.tif")[0] == 0
    assert tifield.open_result("map.tif").spacing.shape == (33, 23)


def test_a_plan_and_a_layout_make_a_failing_farm_pass(run, saved, tmp_path):
    saved("name,x,y\n=A,0,0\n007,280,0\n", "layout.csv")
    saved(json.dumps({"type": "Polygon", "coordinates": [[[0, 0], [900, 0], [900, 500], [0, 0]]]}), "site.geojson")
    site = [*FILES, "--climate", "rose.csv", "--class", "IB", "--sigma-std", "0.2", "--strict"]
    assert run("assess", *site)[0] == 1
    status, out, _ = run("plan", *site, "--rounds", 5, "-o", "rules.csv", "--figure", "plan.png")
    assert (status, "rules cost" in out, "\n=" in (tmp_path / "rules.csv").read_text()) == (0, True, False)
    assert run("assess", *site, "--curtail", "rules.csv")[0] == 0
    options = ["--boundary", "site.geojson", "--evaluations", 60, "--fixed", "=*", "--json", "--figure", "best.png"]
    status, out, _ = run("optimise", *site, *options, "-o", "best.csv")
    assert (status, json.loads(out)["before"]["suitable"]) == (0, False)
    assert run("assess", *site[len(FILES) :], "--layout", "best.csv")[0] == 0


@pytest.mark.parametrize(("module", "extra"), [("distributed", "cluster"), ("rasterio", "gis")])
def test_a_missing_extra_names_its_install_command(run, monkeypatch, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    flags = ["--workers", 1] * (extra == "cluster")
    status, _, err = run("sweep", *FILES, "--climate", "rose.csv", "--class", "IA", "-o", "a.tif", *flags)
    assert (status, f'pip install ".[{extra}]"' in err) == (2, True)
    assert module in err.partition("pip install")[2].partition(";")[0]  # for an install from a git URL


def test_edition_2_on_the_command_line(run):
    site = [*FILES, "--climate", "rose.csv", "--sigma-std", "0.2", "--method", "iec_ed2"]
    run("assess", *site, "--class", "IB", "-o", "result.nc")
    with tifield.open_result("result.nc") as stored:
        assert stored.ti_limit.sel(speed=10).values == pytest.approx(0.18)
    assert "unknown in edition 2" in run("assess", *site, "--class", "IC")[2]


def test_every_flag_has_help():
    (commands,) = (action for action in parser()._actions if action.dest == "command")
    for name, command in commands.choices.items():
        for action in command._actions:
            assert (action.help or "").partition("default:")[0].strip(), f"{name} {action.dest}"
        assert "%%" not in command.format_help()


def test_the_terminal_has_longer_labels_than_the_json(run):
    command = ["inspect", "rose.csv"]
    assert re.search(r"\n  mean wind speed .*\n  standard deviation of TI at 15 m/s ", run(*command)[1], re.S)
    assert {"mean speed", "scatter of TI at 15 m/s"} <= set(json.loads(run(*command, "--json")[1])["contents"][0])


def test_inspect_counts_the_calms(run):
    """A tenth of the time lies below the first bin's edge of 0.5 m/s, and the rest at 10 m/s."""
    climate = uniform()
    frequency = xr.zeros_like(climate.frequency).where(climate.speed != 10, 0.9 / 12)
    tifield.write(climate.assign(frequency=frequency), "climate.nc")
    assert re.search(r"mean wind speed +9.03", run("inspect", "climate.nc")[1])


def test_a_sweep_says_what_its_counts_leave_out(run):
    weather = tifield.datasets.generated_weather(latitude=[55, 56], longitude=[7], hours=72, height=79.8576)
    weather.assign(sigma=weather.sigma * 5).to_netcdf("days.nc")
    _, out, err = run("sweep", *FILES, "--weather", "days.nc", "--scatter", "iec", "--class", "IA", "-o", "a.nc")
    assert "In 2, the extreme turbulence is over its limit" in out
    assert "In 2, the critical wind speed has under 50 records" in out
    assert "warning: The climate rests on 3 days" in err
    assert "3 days" in tifield.open_result("a.nc").attrs["warnings"]
