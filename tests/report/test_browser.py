"""The report's page in Chromium."""

import os
import re
import shutil

import pytest

import tifield
from tests.builders import grid, row, uniform
from tests.report.reading import CONDITIONS, NAMES

_CUT_OFF = """[...document.querySelectorAll("table, img")]
    .filter((one) => one.getBoundingClientRect().right > one.parentElement.getBoundingClientRect().right + 1
        || one.getBoundingClientRect().right > innerWidth)
    .map((one) => one.outerHTML.slice(0, 120))"""


@pytest.fixture(scope="module")
def browser():
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield (opened := driver.chromium.launch(executable_path=chromium, args=["--disable-quic"]))
        opened.close()


def test_in_a_browser(browser, verdict, tmp_path):
    page, events = browser.new_page(offline=True), []
    for kind in ("pageerror", "dialog", "console", "requestfailed"):
        page.on(kind, lambda event: events.append(event))
    page.goto(tifield.report(verdict, tmp_path / "a.html").as_uri())
    assert sorted(page.locator("#results td:first-child").all_text_contents()) == sorted(NAMES)
    assert page.title() == "Turbulence suitability"
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")

    large = tifield.suitability(grid(20, 15), uniform(), iec_class="IA")
    page.goto((path := tifield.report(large, tmp_path / "b.html")).as_uri())
    first = page.locator("#results tbody tr:visible td:first-child").first
    for heading, expected in (("Turbine", "T1"), ("Turbine", "T300")):
        page.get_by_role("button", name=re.compile(f"^{heading}")).click()
        assert first.text_content() == expected
    for _ in range(2):
        page.get_by_role("button", name=re.compile("^Margin")).click()
    assert large.margin.sel(turbine=first.text_content()) == pytest.approx(float(large.margin.max()))
    page.fill("#find", "t277")
    assert (first.text_content(), path.stat().st_size < 1.5e6, events) == ("T277", True, [])
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.emulate_media(media="print")
    assert page.locator("#results tbody tr:visible").count() == 300


def test_no_table_is_cut_off(browser, tmp_path):
    farm = row(3, names=["Nordsee-Ost-Bauabschnitt-2-Windenergieanlage-" + end for end in "ABC"])
    result = tifield.site.assessment(farm, uniform(ti=0.2), iec_class="IA", wohler=[4, 10], inflow=0, **CONDITIONS)
    result = result.assign(tifield.annual_energy(farm, uniform(ti=0.2)).data_vars)
    page = browser.new_page(offline=True)
    page.goto(tifield.report(result, tmp_path / "a.html").as_uri())
    printable_a4 = round((210 - 2 * 13) / 25.4 * 96)
    for media, width in (("screen", 1280), ("screen", 800), ("print", printable_a4)):
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(_CUT_OFF) == [], (media, width)
