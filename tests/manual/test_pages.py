"""The manual's code runs as it stands, and prints and draws what the pages show."""

import re

import pytest

from tests.manual import pages
from tests.manual.pages import FIGURES, ROOT

MANUAL = sorted((ROOT / "docs").rglob("*.md"))


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch, _unrendered):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", pages.PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_code_gives(page, request, tmp_path):
    text = page.read_text("utf-8")
    pages.fetch_files(text, lambda: request.getfixturevalue("data"))
    assert pages.with_outputs(text, runs=2 if page.stem == "tutorial" else 1) == text, "See tests/manual/pages.py."
    assert {path.name for path in tmp_path.glob("*.png")} == set(pages.figures_of(text)) != set()
    if page in pages.TASKS:
        assert not any(pages.statuses_of_commands(text))


@pytest.mark.parametrize(("name", "printed"), [("sector-management.md", "margin"), ("report.md", "report.xlsx")])
def test_a_topic_page_runs(name, printed, capsys):
    exec("".join(block["code"] for block in pages.BLOCK.finditer((ROOT / "docs" / name).read_text("utf-8"))), {})
    assert printed in capsys.readouterr().out


def test_the_readme_lists_every_page_and_every_figure_is_shown():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert set(re.findall(r"\]\((docs/[\w/-]+\.md)", readme)) == {page.relative_to(ROOT).as_posix() for page in MANUAL}
    shown = {name for page in MANUAL for name in pages.figures_of(page.read_text("utf-8"))}
    assert shown == {path.name for path in FIGURES.iterdir()}
