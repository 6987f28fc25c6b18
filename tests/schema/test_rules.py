"""Rules with reduced modes: what is refused, and what survives a file."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tifield
from tests.builders import flat_turbine, row, stop, uniform
from tests.slow_modes import momentum_thrust, quiet, with_curves
from tifield import InputError, curtail
from tifield._formats.rules import read_rules, write_rules

PLAIN, TESTS = flat_turbine(), Path(__file__).parent.parent
MODES = {"=quiet": quiet(PLAIN)}
RULES = pd.concat(
    [
        stop("T1", 0, 10),
        stop("T1", 10, 20, power_max=1.5e6),
        stop("T1", 20, 30, mode="=quiet"),
        stop("T1", 30, 40, mode="=quiet", power_max=1.1e6),
    ]
)


def front(farm, direction, speed=12):
    flow = tifield.wake_flow(farm, uniform(), direction=direction).sel(turbine="T1", speed=speed)
    return flow.power.values, flow.thrust_coefficient.values


def assert_runs_by_the_rules(farm):
    power, thrust = front(farm, [5, 15, 25, 35, 45])
    assert_allclose(power, [0, 1.5e6, 2.2e6, 1.1e6, 3e6])
    assert_allclose(thrust, [0, momentum_thrust(0.8, 0.5), 0.35, momentum_thrust(0.35, 0.5), 0.8])


@pytest.mark.parametrize("suffix", ["nc", "zarr", "csv", "geojson"])
def test_a_stored_farm_keeps_its_modes(suffix, tmp_path):
    farm = tifield.wind_farm([500_000, 500_500], [6e6, 6e6], PLAIN, crs=32632)
    stored = tifield.read_farm(tifield.write(curtail(farm, RULES, modes=MODES), tmp_path / f"farm.{suffix}"))
    assert_runs_by_the_rules(stored)
    assert stored.attrs["tifield_format"] == 2  # which a reader that knows only stops refuses


def test_a_farm_keeps_its_modes_when_it_is_reordered_or_gets_more():
    farm = curtail(row(), RULES, modes=MODES)
    other = with_curves(PLAIN, [3, 9.9, 25], [0, 2e6, 2e6], 0.5)
    more = curtail(farm, stop("T2", 0, 360, mode=2.0), modes={2: other})
    for one in (farm.isel(turbine=[1, 0]).transpose(), farm.chunk(), pickle.loads(pickle.dumps(farm)), more):
        assert_runs_by_the_rules(one)
    with pytest.raises(InputError, match="T1 switch to modes whose curves are missing"):
        front(farm.drop_vars("curtail_power"), 0)


def test_a_file_of_rules_keeps_its_modes(tmp_path):
    write_rules(RULES, path := tmp_path / "rules.csv", False)
    assert path.read_text().splitlines()[1:4] == ["T1,0,10,0.0,", "T1,10,20,1500000.0,", "T1,20,30,,'=quiet"]
    assert_runs_by_the_rules(curtail(row(), read_rules(path), modes=MODES))


@pytest.mark.parametrize(
    "text",
    [
        "WTG,Sector start,Sector end,Pmax [kW],Noise mode\nT1,0,10,stop,\nT1,10,20,1500,\nT1,20,30,,2\nT1,30,40,1100,2",
        "WEA;Richtung von;Richtung bis;Leistung max (MW);Betriebsmodus\nT1;0;10;;Stopp\nT1;10;20;1,5;\nT1;20;30;;2\n"
        "T1;30;40;1,1;2",
    ],
)
def test_other_peoples_headings(saved, text):
    assert_runs_by_the_rules(curtail(row(), read_rules(saved(text, "rules.csv")), modes={"2": MODES["=quiet"]}))


@pytest.mark.parametrize("cell", ["#REF!", "none", "n/a", "low", "1500", "50 %", "-1"])
def test_a_cap_that_cannot_be_read_is_no_stop(saved, cell):
    with pytest.raises(InputError, match="power_max"):
        curtail(row(), read_rules(saved(f"turbine,wd_from,wd_to,power_max\nT1,0,10,{cell}\n", "rules.csv")))
    with pytest.raises(InputError, match="power_max"):
        curtail(row(), stop("T1", 0, 10, power_max=cell))


@pytest.mark.parametrize(
    ("action", "mode", "message"),
    [
        ({"power_max": 1500}, PLAIN, "1500 W, on a turbine of 3,000 kW"),
        ({"power_max": True}, PLAIN, "True or False"),
        ({"power_max": np.inf}, PLAIN, "does nothing"),
        ({"power_max": 0, "mode": "a"}, PLAIN, "Empty one"),
        ({"mode": "b"}, PLAIN, "'b' is unknown"),
        ({"mode": "none"}, PLAIN, "'none' is unknown"),
        ({"Mode": "a"}, PLAIN, "rename"),
        ({"mode": "a"}, row(), "no turbine type"),
        ({"mode": "a"}, PLAIN.assign(power=PLAIN.power.where(PLAIN.speed < 20)), "gaps"),
        ({"mode": "a"}, flat_turbine(diameter=90), "another rotor"),
        ({"mode": "a"}, PLAIN.assign_attrs(air_density=1.1), "another air density"),
        ({"mode": "a"}, flat_turbine(cut_out_speed=20), "runs from 3 to 20 m/s alone"),
    ],
)
def test_refusals(action, mode, message):
    with pytest.raises(InputError, match=message):
        curtail(row(), stop("T1", 0, 10, **action), modes={"a": mode})


@pytest.mark.parametrize("name", ["farm.nc", "farm.csv", "rules.csv"])
def test_stops_of_format_1_keep_opening(name, tmp_path):
    """T1 stops from 250° to 290° at 8.5 to 12.5 m/s, and from 340° to 50°. Never write these files again."""
    path = TESTS / "format_1" / name
    farm = curtail(row(), read_rules(path)) if name == "rules.csv" else tifield.read_farm(path)
    assert_allclose(front(farm, [0, 180, 270], [12, 13])[0], [[0, 0], [3e6, 3e6], [0, 3e6]])
    assert tifield.open_result(tifield.write(farm, tmp_path / "again.nc")).attrs["tifield_format"] == 2
    assert_allclose(front(curtail(farm, stop("T1", 170, 190, power_max=1e6)), [0, 180])[0], [0, 1e6])


def test_modes_of_format_2_keep_opening():
    """`RULES` on a pair. Never write this file again."""
    assert_runs_by_the_rules(tifield.read_farm(TESTS / "format_2" / "farm.nc"))


def test_the_report_says_what_each_rule_does(tmp_path):
    verdict = tifield.suitability(curtail(row(), RULES, modes=MODES), uniform(), iec_class="IA")
    page = tifield.report(tifield.open_result(tifield.write(verdict, tmp_path / "a.nc")), tmp_path / "a.html")
    for action in ("stop", "at most 1,500 kW", "=quiet", "=quiet, at most 1,100 kW"):
        assert page.read_text("utf-8").count(f"<td>{action}</td>") == 1
    assert "momentum theory" in verdict.assumptions
