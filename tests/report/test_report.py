"""What the report's page says."""

import datetime
import re

import numpy as np
import pytest
import xarray as xr

import tifield
from tests.builders import row, stop, uniform
from tests.report.reading import CONDITIONS, figures_in, first_lines, page_of, text_of
from tifield import InputError, InputWarning, Method
from tifield._schema.verdict_details import details_of


def test_it_holds_the_verdict_and_all_that_was_assumed(verdict, tmp_path):
    page = page_of(tifield.open_result(tifield.write(verdict, tmp_path / "stored.nc")), tmp_path)
    text, energy = text_of(page), f"{verdict.energy_net.sum() / 1000:.1f} GWh"
    for expected in (*verdict.attrs["assumptions"].splitlines(), energy, "350 10 0 9", "secondary", "Frandsen"):
        assert expected in text
    assert "offset=" not in text
    headline = f"{verdict.suitable.sum():d} of 4 turbines pass"
    for expected in (headline, "under 1 rule of wind sector management", "Not checked: speed distribution"):
        assert expected in first_lines(page)
    assert not re.search(r'(src|href)="(?!data:|#)', page)

    margins, field, by_speed, *others = figures_in(page)
    for farm_map in (margins, field):
        assert re.search(r">N</text>", farm_map)
        assert re.search(r">[\d.]+ k?m</text>", farm_map)
    assert "風車 $a_1$ {{ 7*7 }}" in margins
    assert all(label in by_speed for label in ("checked wind speeds", "ambient, mean", "ambient, representative"))
    assert len(others) == 2 * 4


def test_the_first_lines_of_an_assessment(assessment, tmp_path):
    cover = {"project": "Ærø <b>", "author": "Siting", "date": datetime.date(2026, 3, 1), "revision": 0}
    page = page_of(assessment, tmp_path, **cover)
    assert "Project Ærø <b> Author Siting Date 2026-03-01 Revision 0" in text_of(page)
    for expected in (
        "0 of 2 turbines pass every check; 1 fail; 1 fail no check, but lack an input.",
        "Fails: inflow at T2.",
        "Caution, for the maker to confirm: inflow at T1.",
        "Unknown: terrain complexity at every turbine.",
        "the Wöhler exponent 10, which gives less margin than 4",
    ):
        assert expected in first_lines(page)
    assert "Worst turbine T2 Value 15.0° Limit 8.0°" in text_of(page)
    assert "Left out of this report: effective turbulence" in first_lines(page_of(assessment.isel(check=[5]), tmp_path))


@pytest.mark.usefixtures("_unrendered")
def test_thin_data_and_warnings_stand_first_once_and_in_words(tmp_path):
    with pytest.warns(InputWarning, match="sigma_std"):
        climate = uniform(sigma_std=None)
    with pytest.warns(InputWarning, match="records|under 3 D"):
        result = tifield.suitability(
            row(gap=250), climate.assign(count=xr.ones_like(climate.frequency)), iec_class="IA"
        )
    page = page_of(tifield.open_result(tifield.write(result, tmp_path / "a.csv")), tmp_path)
    for warning in ("No scatter of the turbulence was given", "rests on 12 records", "Spacing under 3 D"):
        assert first_lines(page).count(warning) == text_of(page).count(warning) == 1
    assert "The rated speed" in text_of(page)
    assert "The rated speed" not in first_lines(page)
    assert not re.search(r"[a-z]_[a-z]|\w=|\w\(", text_of(page))


@pytest.mark.usefixtures("_unrendered")
def test_it_does_not_contradict_itself(tmp_path):
    climate, method = uniform(ti=0.2).assign(terrain_factor=1.05), Method.named("iec_ed4", terrain_factor=1.05)
    page = page_of(tifield.suitability(row(gap=5000), climate, iec_class="IA", method=method), tmp_path)
    assert "by IEC 61400-1 edition 4" in first_lines(page)
    assert "C_CT: 1.05" in first_lines(page)
    assert not re.search("not applied|custom|departs|worst wake", text_of(page))

    with pytest.warns(InputWarning, match="C_CT"):
        lenient = tifield.suitability(row(), climate, iec_class="IA", method=Method(window="frandsen"))
    first = first_lines(page_of(lenient, tmp_path))
    assert "C_CT of up to 1.05 is not applied" in first
    assert "departs from the standard in its wake sector" in first


def test_the_map_has_the_terrain(tmp_path):
    axis = np.arange(-3000.0, 3501, 50)
    slope = xr.DataArray(np.add.outer(0 * axis, 400 + axis / 20), {"y": axis, "x": axis})
    result = tifield.site.assessment(row(), uniform(), iec_class="IA", terrain=slope, **CONDITIONS)
    page = page_of(tifield.open_result(tifield.write(result, tmp_path / "a.nc")), tmp_path)
    assert any(re.search(r">4[0-2]\d</text>", figure) and ">N</text>" in figure for figure in figures_in(page))


def test_a_map_of_assessments(tmp_path):
    storms = xr.DataArray([[35.0, 60], [np.nan, 45]], {"latitude": [54, 55], "longitude": [6, 7]})
    given = CONDITIONS | {"extreme_wind": storms, "inflow": 0}
    result = tifield.site.assessment(row(), uniform(ti=0.06).assign(terrain_factor=1.0), iec_class="IA", **given)
    page = page_of(result, tmp_path)
    assert "2 of 4 cells pass every check; 1 fail; 1 fail no check, but lack an input." in first_lines(page)
    assert "Fails: extreme wind in 1 cell." in first_lines(page)
    assert len(figures_in(page)) == 2


def test_the_directions_are_those_of_the_operator():
    farm, climate = tifield.datasets.horns_rev()
    verdict = tifield.suitability(farm, climate, iec_class="IB", wohler=[10, 4])
    critical = details_of(verdict)["critical"]
    name, arcs = next(iter(critical.items()))
    assert verdict.margin.sel(turbine=name).min() == pytest.approx(float(verdict.margin.min()), abs=1e-6)
    middles = np.add(arcs["start"], [*arcs["start"][1:], 360]) / 2
    expected = tifield.directional_turbulence(farm, climate, direction=middles).sel(turbine=name, speed=arcs["speed"])
    assert expected.wake_source.values.tolist() == arcs["source"]
    waked = expected.wake_source.values != ""
    np.testing.assert_allclose(expected.ti_total[waked], np.array(arcs["ti"])[waked], atol=1e-4)


@pytest.mark.parametrize("suffix", [".nc", ".zarr", ".csv"])
@pytest.mark.usefixtures("_unrendered")
def test_the_details_are_no_attribute_and_yet_reach_the_page_through_a_file(tmp_path, suffix):
    verdict = tifield.suitability(tifield.curtail(row(), stop("T2", 251, 289)), uniform(), iec_class="IA")
    opened = tifield.open_result(tifield.write(verdict, tmp_path / f"a{suffix}"))
    assert not any("{" in str(value) for result in (verdict, opened) for value in result.attrs.values())
    page = tifield.report(xr.merge([opened]).sel(turbine=["T2"]), tmp_path / "a.html").read_text("utf-8")
    assert "T2 251 289" in text_of(page)
    assert details_of(opened) == details_of(verdict)


@pytest.mark.usefixtures("_unrendered")
def test_a_copy_without_details_still_says_that_it_rests_on_sector_management(tmp_path):
    verdict = tifield.suitability(tifield.curtail(row(), stop("T2", 251, 289)), uniform(), iec_class="IA")
    page = tifield.report(verdict.drop_encoding(), tmp_path / "a.html").read_text("utf-8")
    assert "holds under wind sector management" in page


def test_sweeps_and_selections(verdict, tmp_path):
    ti = xr.DataArray([[0.05, 0.2], [np.nan, 0.06]], {"latitude": [54, 55], "longitude": [6, 7]})
    swept = tifield.suitability(row(), uniform(ti=ti.chunk()), iec_class="IA", wohler=[4, 10])
    for result in (swept, tifield.farm_summary(swept)):
        page = page_of(result, tmp_path)
        assert "2 of 4 cells pass; 1 fail; 1 have no verdict." in " ".join(page.split())
        assert ["Latitude (°N)" in figure for figure in figures_in(page)] == [True, True]
    by_year = tifield.suitability(row(), uniform(ti=xr.DataArray([0.05, 0.2], {"year": [2001, 2002]})), iec_class="IA")
    assert re.search(r"year 2002 FAIL.*year 2001 pass", text_of(page_of(by_year, tmp_path)))
    for part in (verdict.isel(turbine=0), swept.sel(latitude=55, longitude=6)):
        assert re.search(r"of [12] turbines pass", page_of(part, tmp_path))


@pytest.mark.usefixtures("_unrendered")
def test_refusals(verdict, tmp_path):
    page_of(verdict, tmp_path)
    for result, name, message in (
        (verdict, "report.html", "overwrite=True"),
        (row(), "a.html", "no verdict"),
        (verdict, "a.pdf", "html"),
    ):
        with pytest.raises(InputError, match=message):
            tifield.report(result, tmp_path / name)
