"""A report's page and workbook, as a reader finds them."""

import base64
import html
import re
from pathlib import Path

import openpyxl

import tifield

NAMES = [
    "<script>document.title='x'</script>",
    '"><img src=x onerror=alert(1)>',
    "風車 $a_1$ {{ 7*7 }}",
    "=1-->&amp;",
]
CONDITIONS = {"extreme_wind": 41, "air_density": 1.2, "shear": 0.14, "temperature": ("-5 degC", "30 degC")}


def page_of(result, tmp_path, **more):
    return tifield.report(result, tmp_path / "report.html", overwrite=True, **more).read_text(encoding="utf-8")


def text_of(page):
    page = re.sub(r"<(style|script)>.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def first_lines(page):
    return text_of(re.search(r'<section id="verdict".*?</section>', page, re.DOTALL)[0])


def figures_in(page):
    return [base64.b64decode(data).decode() for data in re.findall(r'svg\+xml;base64,([^"]+)', page)]


def sheets_of(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(Path(path), data_only=True)}
