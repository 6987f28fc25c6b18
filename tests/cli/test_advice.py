"""A command's advice is in its own flags, and following it works."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import tifield
from tests.cli.test_commands import FILES, library_inputs
from tests.climate.drawn_years import SITES
from tifield._cli import advice, inputs
from tifield._cli.arguments import parsed

pytestmark = pytest.mark.filterwarnings("ignore::tifield.InputWarning")
PYTHON = re.compile(r"\w\(\)|In Python|\.[a-z_]+\(|[a-z]=(\{|\.? |\.$|True|False)")
ASSESS = ["assess", *FILES, "--class", "IB"]
MAST = SITES["rough sector"].records(0, 8760).to_dataframe().round(2)
# Each day's wind rises, and falls the next, so that cleaning finds no spikes.
DAY = np.arange(8760) // 24
MAST = MAST.iloc[np.lexsort((MAST.wind_speed * (-1) ** DAY, DAY))].set_axis(MAST.index)


def advised(text):
    """The flags of a message with their values; of alternatives, the first."""
    found = re.findall(r"(--[a-z-]+)(?: (\w+='[^']*'|[\d.]*\d))?", re.sub(r" or --no-\w+", "", text.partition(". ")[2]))
    return [word for flag, value in found for word in (flag, *shlex.split(value))]


def stuck(table):
    return table.assign(wind_direction=table.wind_direction.where(table.index.month != 3, 200.5))


def in_compass_points(table):
    return table.assign(wind_direction=(table.wind_direction / 22.5).round() * 22.5)


def with_two_cups(table):
    return table.rename(columns={"wind_speed": "Speed north", "sigma": "Speed north std"}).assign(
        **{"Speed south": table.wind_speed}
    )


def with_unclear_dates(table):
    days = table.iloc[:24]
    return days.set_axis(pd.Index((days.index + pd.Timedelta(days=1)).strftime("%d/%m/%Y %H:%M"), name="time"))


@pytest.mark.parametrize("command", [["climate"], [*ASSESS, "--mast"]], ids=["climate", "assess"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (stuck, "is stuck"),
        (in_compass_points, "in steps"),
        (with_two_cups, "any of"),
        (with_unclear_dates, "--dayfirst"),
    ],
)
def test_following_the_advice_on_a_mast(run, command, spoil, cause):
    spoil(MAST).to_csv("mast.csv")
    _, out, err = run(*command, "mast.csv")
    (message,) = (line for line in err.splitlines() if cause in line)
    assert not PYTHON.search(err + out)
    status, _, err = run(*command, "mast.csv", *advised(message))
    assert cause not in err
    assert status == 0 or "on 1 days" in err


def test_following_the_advice_on_a_climate(run):
    command = [*ASSESS, "--climate", "rose.csv", "--height", "40"]
    _, out, err = run(*command)
    (message,) = (line for line in err.splitlines() if "no shear" in line)
    assert not PYTHON.search(err + out)
    status, _, err = run(*command, *advised(message))
    assert (status, "no shear" in err) == (0, False)


def test_periods_are_excluded_without_further_cleaning(run):
    stuck(MAST).to_csv("mast.csv")
    pd.DataFrame({"sensor": ["All"], "start": ["13/06/2021 00:00"], "stop": ["14/06/2021 23:00"]}).to_csv(
        "log.csv", index=False
    )
    for flags, removed in ((["--exclude", "log.csv"], 48), (["--exclude", "log.csv", "--clean"], 48 + 31 * 24)):
        assert run("climate", "mast.csv", *flags, "-o", "climate.nc", "--overwrite")[0] == 0
        with tifield.open_result("climate.nc") as climate:
            assert removed <= climate.dropped < removed + 20 * ("--clean" in flags) + 1


def test_a_mast_gives_the_librarys_verdict_and_interval(run):
    MAST.to_csv("mast.csv")
    status, out, _ = run(*ASSESS, "--mast", "mast.csv", "--json")
    found = tifield.measure.margin_interval(library_inputs()[0], tifield.read_series("mast.csv"), iec_class="IB")
    for turbine in json.loads(out)["turbines"]:
        for name in ("margin", "margin_low", "critical_records"):
            assert turbine[name] == pytest.approx(found[name].sel(turbine=turbine["turbine"]).item())
    assert status == 0
    assert "does not go with --mast" in run(*ASSESS, "--mast", "mast.csv", "--climate", "rose.csv")[2]
    assert "--clean: is for the series" in run(*ASSESS, "--climate", "rose.csv", "--clean")[2]


def test_several_exponents(run):
    command = [*ASSESS, "--climate", "rose.csv", "--wohler", "10,4"]
    status, out, _ = run(*command, "-o", "both.csv")
    assert (status, re.findall(r"Wöhler exponent (\d+)\)", out)) == (0, ["10", "4"])
    record, margin = (
        json.loads(run(*command, "--json")[1]),
        tifield.suitability(*library_inputs(), iec_class="IB", wohler=[4, 10]).margin,
    )
    found = [record["by_wohler"]["4"]["margin"], record["by_wohler"]["10"]["margin"], record["margin"]]
    np.testing.assert_allclose(found, margin.min("turbine")[[0, 1, 1]])
    swept = json.loads(run("sweep", *command[1:], "-o", "swept.nc", "--json")[1])
    assert (swept["pass"] + swept["fail"], swept["pass"]) == (1, record["suitable"])
    spacing = ["spacing", *FILES[2:], "--climate", "rose.csv", "--class", "IB", "--json", "--wohler"]
    assert run(*spacing, "4,10")[1] == run(*spacing, "10")[1] != run(*spacing, "4")[1]


@pytest.mark.parametrize(
    ("words", "name", "expected"),
    [
        ("assess --speed-range 8,25 system.yaml", "speed_range", ["8", "25"]),
        ("assess --speed-range=8,25", "speed_range", ["8", "25"]),
        ("assess --speed-range 8 25", "speed_range", ["8", "25"]),
        ("sweep -o x --periods 1981-2010,2071-2100", "periods", [(1981, 2010), (2071, 2100)]),
        ("assess --column x=East,y=North", "column", [("x", "East"), ("y", "North")]),
        ("assess --column 'hub_height=Hub, z=0 at sea'", "column", [("hub_height", "Hub, z=0 at sea")]),
    ],
)
def test_lists(words, name, expected):
    assert getattr(parsed(shlex.split(words)), name) == expected


@pytest.mark.parametrize(
    ("flags", "owner"),
    [
        ("--turbine a.yaml --unit power=MW", "series"),
        ("--unit power=MW", "series"),
        ("--turbine a.csv --unit scada.power=MW", "series"),
        ("--turbine a.csv --unit power=MW", "turbine"),
    ],
)
def test_a_unit_goes_to_a_file_that_can_use_it(flags, owner, recwarn):
    options, files = parsed(f"validate --scada a.csv {flags}".split()), ("layout", "turbine", "series")
    assert [file for file in files if inputs.table_options(options, file, files)["units"] == {"power": "MW"}] == [owner]
    assert any("write scada.power" in str(one.message) for one in recwarn) == (owner == "turbine")


def test_every_command_with_a_mast_takes_its_columns_by_height(run):
    MAST.assign(low=MAST.wind_speed * 0.5**0.2, low_std=MAST.sigma).to_csv("mast.csv")
    named = ["--column", "wind_speed@100=wind_speed,wind_speed@50=low,sigma@100=sigma,sigma@50=low_std"]
    assert run("climate", "mast.csv", *named, "-o", "climate.nc")[0] == 0
    assert tifield.open_result("climate.nc").height.values.tolist() == [50, 100]
    assert run(*ASSESS, "--mast", "mast.csv", *named)[0] == 0
    assert "'x@5' is unknown" in run(*ASSESS, "--mast", "mast.csv", "--column", "x@5=a")[2]


def test_a_negative_value_stands_apart_from_its_flag():
    advice.speak_for(["--clock-offset"])
    assert advice.in_flags("Give clock_offset=-14.") == "Give --clock-offset -14."


@pytest.mark.parametrize("name", ["farm.nc", "farm.csv"])
def test_following_the_advice_on_a_stored_farm(run, name):
    farm = library_inputs()[0]
    tifield.write(farm, name)
    command = ["assess", "--layout", name, "--climate", "rose.csv", "--class", "IB", "--hub-height", "119"]
    status, _, err = run(*command)
    assert (status, "only together with --turbine" in err) == (2, True)
    command += ["--turbine", "curve.csv", "--rotor-diameter", "80", "--height", "70", "--shear", "0.2", "--json"]
    _, own, err = run(*command)
    assert "--column hub_height= ignores them" in err
    _, raised, err = run(*command, "--column", "hub_height=")
    assert "hub heights" not in err
    assert json.loads(raised)["energy_net"] > 1.05 * json.loads(own)["energy_net"]


def test_following_the_advice_on_stored_modes(run):
    farm, rules = library_inputs()[0], pd.DataFrame({"direction_from": [0], "direction_to": 30, "mode": "quiet"})
    quiet = tifield.read_turbine("curve.csv", rotor_diameter=80, hub_height=80)
    tifield.write(tifield.curtail(farm, rules.assign(turbine=farm.turbine.values[0]), modes={"quiet": quiet}), "a.nc")
    command = ["assess", "--layout", "a.nc", "--climate", "rose.csv", "--class", "IB"]
    status, _, err = run(*command, "--turbine", "curve.csv", "--rotor-diameter", "80")
    assert (status, "Leave --turbine out" in err) == (2, True)
    assert run(*command)[0] == 0


@pytest.mark.parametrize(
    ("layout", "flag", "words"),
    [
        ("farm.nc", ("--air-density", "1"), "air density"),
        ("system.yaml", ("--air-density", "1"), "air density"),
        ("farm.nc", ("--mode", "Mode 1"), "operating mode"),
        ("farm.nc", ("--north", "grid"), "grid north"),
    ],
)
def test_a_flag_that_a_layouts_own_turbines_ignore_is_warned_of(run, layout, flag, words):
    tifield.write(tifield.wind_farm([5e5], [6e6], tifield.datasets.v80(), crs="EPSG:25832"), "farm.nc")
    command = ["assess", "--layout", layout, "--climate", "rose.csv", "--class", "IB", "--json"]
    assert "is not applied" not in run(*command)[2]
    warnings = json.loads(run(*command, *flag)[1])["warnings"]
    assert any(f"The {words} that was given is not applied" in text for text in warnings)
