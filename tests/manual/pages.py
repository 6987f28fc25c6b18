"""Runs a page of the manual as its reader would.

After a change to a page's code, or to what that prints, run `python -m tests.manual.pages [PAGE ...]`. It writes the
output under each block and the figures in docs/figures. That keeps the manual current; other tests say what is right.
"""

import contextlib
import io
import re
import shlex
import shutil
import sys
import tempfile
import textwrap
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import tifield
from tifield._cli.main import main

ROOT = Path(__file__).parents[2]
FIGURES = ROOT / "docs" / "figures"
TASKS = sorted((ROOT / "docs" / "tasks").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "docs" / "tutorial.md", *TASKS]
BLOCK = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<shown>.*?)```\n)?", re.DOTALL)


def fetch_files(text, data):
    """Put in the working folder the public files that the page's table tells its reader to fetch."""
    table = text.partition("| File | Contents | From |")[2].partition("\n\n")[0]
    for name in re.findall(r"(?m)^\| `(.*?)`", table):
        (found,) = data().rglob(name)
        shutil.copy(found, name)


def output_of(code, names, warned):
    """What a block prints, with the warnings that the page has not shown yet."""

    def show(message, category, *_):
        if str(message) not in warned:
            warned.add(str(message))
            print(textwrap.fill(f"{category.__name__}: {message}", 116, subsequent_indent="  "))

    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("always", tifield.InputWarning)
        warnings.showwarning = show
        exec(code, names)
    plt.close("all")
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


def with_outputs(text, runs=1):
    """The page with what each block prints when it is run for the last of `runs` times."""
    names, warned = {}, set()

    def block(match):
        for _ in range(runs - 1):
            output_of(match["code"], names, set())
        printed = output_of(match["code"], names, warned)
        return f"```python\n{match['code']}```\n" + (f"\n```text\n{printed}```\n" if printed else "")

    return BLOCK.sub(block, text)


def statuses_of_commands(text):
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", " ").splitlines()
    return [main(shlex.split(line)[1:]) for line in lines if line.startswith("tifield ")]


def figures_of(text):
    return re.findall(r"figures/([\w-]+\.png)", text)


if __name__ == "__main__":
    from conftest import DATA

    for page in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            text = page.read_text("utf-8")
            fetch_files(text, lambda: DATA)
            page.write_text(with_outputs(text), "utf-8")
            for name in figures_of(text):
                shutil.copy(name, FIGURES)
