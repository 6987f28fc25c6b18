"""`tifield plan`, and its rules in the other commands."""

import json
import re

import pandas as pd
import pytest

from tests.cli.test_commands import FILES

SITE = [*FILES, "--climate", "rose.csv", "--class", "IB", "--sigma-std", "0.2"]
LOW = "speed,power [kW],Ct\n3,0,0.3\n12,1900,0.2\n25,1900,0.05\n"


@pytest.fixture(autouse=True)
def _close_pair(run, saved):
    saved("name,x,y\nA,0,0\nB,280,0\n", "layout.csv")
    saved(LOW, "low.csv")


def test_the_flags_hold_and_the_cost_adds_up(run, saved):
    saved("turbine,direction_from,direction_to\nA,0,10\n", "old.csv")
    flags = ["--margin", "2%", "--min-width", 15, "--power-levels", "50 %", "--rounds", 1, "--curtail", "old.csv"]
    status, out, _ = run("plan", *SITE, *flags, "-o", "rules.csv")
    rules = pd.read_csv("rules.csv")
    assert (status, rules.power_max[0], rules.power_max[rules.power_max > 0].nunique()) == (0, 0, 1)
    assert ((rules.direction_to - rules.direction_from) % 360)[1:].min() >= 15
    before, after = (
        json.loads(run("assess", *SITE, "--curtail", name, "--json")[1]) for name in ("old.csv", "rules.csv")
    )
    assert after["margin"] >= 0.02
    printed = [int(text.replace(",", "")) for text in re.findall(r"([-+][\d,]+) +[-+][\d.]+%\n", out)]
    for number, name in zip(printed, ("curtailment_loss", "wake_loss"), strict=False):
        was, now = (sum(one[name] * one["energy_gross"] for one in part["turbines"]) for part in (before, after))
        assert number == pytest.approx(now - was, abs=1)
    assert printed[0] + printed[1] == printed[2] == round(before["energy_net"] - after["energy_net"])
    assert "at most" in out


def test_a_plan_with_another_curve(run):
    mode = ["--reduced-mode", "low=low.csv"]
    status, out, _ = run("plan", *SITE, *mode, "--power-levels", 0, "--rounds", 0, "-o", "rules.csv", "--json")
    assert (status, "low" in {rule["mode"] for rule in json.loads(out)["rules"]}) == (0, True)
    assert run("assess", *SITE, *mode, "--curtail", "rules.csv", "--strict")[0] == 0
    assert json.loads(run("inspect", "rules.csv", "--json")[1])["contents"][0]["modes"] == "low"
    for flags, advice in ((["--curtail", "rules.csv"], "--reduced-mode 'low'=FILE"), (mode, "Give --curtail")):
        status, _, err = run("assess", *SITE, *flags)
        assert (status, advice in err) == (2, True)


def test_a_mode_of_the_turbines_own_file(run, saved, data):
    saved("turbine,direction_from,direction_to,mode\nA,0,360,Mode 2\nB,0,360,Mode 2\n", "rules.csv")
    site = ["--layout", "layout.csv", "--turbine", data / "wasp/Vestas_V112_3.0MW.wtg", *SITE[len(FILES) :], "--json"]
    site += ["--hub-height", 84]
    ruled, whole, usual = (
        json.loads(run("assess", *site, *flags)[1])
        for flags in (["--curtail", "rules.csv", "--reduced-mode", "Mode 2"], ["--mode", "Mode 2"], [])
    )
    assert usual["energy_net"] > 1.001 * ruled["energy_net"] == pytest.approx(1.001 * whole["energy_net"])


@pytest.mark.parametrize(("flag", "value"), [("--margin", 5), ("--min-width", "wide"), ("--power-levels", 50)])
def test_bad_flags_are_named(run, flag, value):
    status, _, err = run("plan", *SITE, flag, value)
    assert (status, f"{flag}: " in err) == (2, True)
