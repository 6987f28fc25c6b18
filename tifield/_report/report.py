"""The public call: what it accepts, and how its file is stored."""

import datetime
import os
from pathlib import Path

import xarray as xr

from tifield._errors import InputError
from tifield._io.atomic import atomically, refuse_existing
from tifield._report.study import Cover, Study
from tifield.typing import FilePath

PAGE_SUFFIXES, WORKBOOK_SUFFIX = (".html", ".htm"), ".xlsx"


def report(
    result: xr.Dataset,
    path: FilePath,
    *,
    energy: xr.Dataset | None = None,
    title: str | None = None,
    project: str | None = None,
    author: str | None = None,
    date: datetime.date | str | None = None,
    revision: str | int | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a report to hand to a turbine maker: one HTML page that works offline, or one workbook of its tables.

    Its first lines give the verdict with all that it depends on. The verdict is that of the highest Wöhler exponent,
    which has the least margin; each exponent gets its own table of effective turbulence intensity by wind speed.

    Parameters
    ----------
    result
        The result of `site.assessment`, `suitability` or `measure.margin_interval`, or a sweep's `farm_summary`. It may
        have been stored and opened again, and turbines may have been selected from it.
    path
        The file to write: `.html` for the page, or `.xlsx` for the workbook.
    energy
        The result of `annual_energy` for the same farm, which adds the annual energy production (AEP) and the wake
        loss. With None they are shown only if `result` holds them.
    title
        The heading. With None it is "Site assessment" or "Turbulence suitability".
    project
        The project's name. With None it is left out.
    author
        The person or company that is responsible for the report. With None it is left out.
    date
        The date of issue, as a date or as text. With None it is today.
    revision
        The number or letter of this revision. With None it is left out.
    overwrite
        Whether to replace a file that exists.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Examples
    --------
    >>> import tempfile, tifield
    >>> farm, climate = tifield.datasets.horns_rev()
    >>> verdict = tifield.suitability(farm, climate, iec_class="IB")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(report(verdict, f"{folder}/report.xlsx", project="Horns Rev 1", revision="A").name)
    report.xlsx
    """
    cover = Cover.of(title, project, author, date, revision)
    return write_report(Study.of(result, energy, cover), path, overwrite)


def write_report(study: Study, path: FilePath, overwrite: bool) -> Path:
    suffix = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else None
    if suffix not in (*PAGE_SUFFIXES, WORKBOOK_SUFFIX):
        raise InputError(f"{path}: a report is an HTML page or a workbook. Give a name that ends in .html or .xlsx.")
    refuse_existing(target := Path(path).expanduser(), overwrite)
    with atomically(target, overwrite) as temporary:
        # Each loads a large library that the other does not need.
        if suffix == WORKBOOK_SUFFIX:
            from tifield._report.workbook import write_workbook

            write_workbook(study, temporary)
        else:
            from tifield._report.page import page_of

            temporary.write_text(page_of(study), "utf-8", "replace", "\n")
    return target
