"""The report's tables as xlsx, and the files and options that both forms list."""

import hashlib

import numpy as np
import openpyxl
import pytest

import tifield
from tests.report.reading import NAMES, page_of, sheets_of, text_of


@pytest.mark.usefixtures("_unrendered")
def test_the_table_that_makers_ask_for(assessment, tmp_path):
    """By hand: 6 % of the directions are waked from 7 D, with Ct 0.8."""
    sheets = sheets_of(tifield.report(assessment, tmp_path / "a.xlsx", project="Ærø"))
    page = text_of(page_of(assessment, tmp_path))
    for exponent in (4, 10):
        rows = {row[0]: np.array(row[1:]) for row in sheets[f"Effective TI m={exponent}"]}
        speed = rows["Wind speed (m/s)"]
        assert speed.tolist() == list(range(3, 26))
        ambient = 0.08 + 1.28 * 0.25 / speed
        waked = np.hypot(ambient, 1 / (1.5 + 0.8 * 7 / np.sqrt(0.8)))
        effective = (0.94 * ambient**exponent + 0.06 * waked**exponent) ** (1 / exponent)
        expected = {"Ambient mean": 0.08, "Ambient std. dev.": 0.25 / speed, "Ambient representative": ambient}
        expected |= {"Limit": 0.16 * (0.75 + 5.6 / speed), "T1": effective, "T2": effective}
        for name, values in expected.items():
            np.testing.assert_allclose(rows[name], values, rtol=1e-3, err_msg=name)
        assert "T1 " + " ".join(f"{100 * value:.1f}" for value in effective) in page
    assert ("Project", "Ærø") in sheets["Summary"]
    titles, *turbines = sheets["Checks by turbine"]
    worst = dict(zip(titles, turbines[0], strict=True))
    assert [worst[title] for title in ("Turbine", "Inflow: grade", "Inflow (°): value")] == ["T2", "FAIL", 15]
    assert (worst["Terrain C_CT: grade"], worst["Terrain C_CT: value"]) == ("unknown", "-")


def test_each_sheet_prints_one_page_wide_under_its_titles(assessment, tmp_path):
    book = openpyxl.load_workbook(tifield.report(assessment, tmp_path / "a.xlsx"))
    for sheet in book:
        assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    assert (book["Layout"].print_title_rows, book["Effective TI m=10"].print_title_rows) == ("$1:$1", "$1:$5")
    assert len({(cell.font.name, cell.font.sz) for sheet in book for row in sheet for cell in row}) == 1


def test_a_row_grows_with_its_text(verdict, tmp_path):
    sheet = openpyxl.load_workbook(tifield.report(verdict, tmp_path / "a.xlsx", project="Long name " * 35))["Summary"]
    assert sheet["B2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 11 * 350 / sheet.column_dimensions["B"].width
    assert sheet.row_dimensions[1].height is None


def test_names_stay_text(verdict, tmp_path):
    book = openpyxl.load_workbook(tifield.report(verdict, tmp_path / "a.xlsx", author="=HYPERLINK(A1)\x00"))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert [row[0] for row in book["Layout"].values] == ["Turbine", *NAMES]


@pytest.mark.parametrize("suffix", [".nc", ".zarr", ".csv"])
def test_a_result_keeps_the_checksums_of_its_files(saved, tmp_path, suffix):
    layout = saved("name,x,y\nA,0,0\nB,600,0\n", "layout.csv")
    farm = tifield.read_farm(layout, turbine=tifield.datasets.v80())
    result = tifield.suitability(farm, tifield.datasets.horns_rev()[1], iec_class="IA")
    opened = tifield.open_result(tifield.write(result, tmp_path / f"a{suffix}"))
    listed = ("layout.csv", 23, hashlib.sha256(layout.read_bytes()).hexdigest())
    assert sheets_of(tifield.report(opened, tmp_path / "a.xlsx"))["Input files"][1:] == [listed]
