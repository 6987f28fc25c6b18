"""A verdict or a site assessment, of one farm or of a sweep, in the one form that a report reads."""

import dataclasses
import datetime
import functools
import re
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tifield._climate.seasons import warn_of_a_short_series
from tifield._errors import InputError, Warned, listed, warn
from tifield._schema.coordinates.grid import grid_of
from tifield._schema.provenance import FileRecord, assumptions_of, with_notes
from tifield._schema.verdict_details import attach_details, details_of
from tifield._sweep.change import of_its_own_members
from tifield._sweep.summary import farm_summary, joined, warn_of_other_layouts
from tifield._turbulence.method import Method
from tifield.site._display import worst_grade
from tifield.site._grades import CAUTION, FAIL, PASS, UNKNOWN


class Cover(NamedTuple):
    title: str
    fields: dict[str, str]
    """Project, author, date and revision, of which only the date is never empty."""

    @classmethod
    def of(cls, title: Any, project: Any, author: Any, date: Any, revision: Any) -> "Cover":
        date = datetime.date.today() if date is None else date
        date = f"{date:%Y-%m-%d}" if isinstance(date, datetime.date) else date
        given = {"Project": project, "Author": author, "Date": date, "Revision": revision}
        return cls(str(title or ""), {name: "" if text is None else str(text) for name, text in given.items()})


@dataclasses.dataclass(frozen=True)
class Study:
    whole: xr.Dataset
    """With all Wöhler exponents. One farm's turbines are in memory, and in its own order."""
    details: dict[str, Any]
    notes: list[str]
    files: list[str]
    cover: Cover
    options: list[tuple[str, str, bool]] = dataclasses.field(default_factory=list)
    """Of a command: each flag, its value, and whether that is the default."""

    @classmethod
    def of(cls, result: Any, energy: Any, cover: Cover) -> "Study":
        names = set(result) if isinstance(result, xr.Dataset) else set()
        if not {"margin", "suitable", "required_class"} <= names and not ("grade" in names and "check" in result.dims):
            raise InputError(
                "result: has no verdict. Pass the Dataset from site.assessment() or suitability(), or a farm_summary()."
            )
        carrier = "grade" if "grade" in names else "margin"
        if not result[carrier].size:
            raise InputError("result: is empty. Select at least one turbine or cell.")
        if not (energy is None or (isinstance(energy, xr.Dataset) and "energy_net" in energy)):
            raise InputError("energy: has no energy_net. Pass the Dataset from annual_energy().")
        details = details_of(result)
        result = _with_turbines(result if energy is None else _with_energy(result, energy))
        result = of_its_own_members(result)
        cells = [dim for dim in result[carrier].dims if dim not in ("turbine", "wohler", "check")]
        if "turbine" in result.dims and all(result.sizes[dim] == 1 for dim in cells):
            result = result.squeeze(cells).compute()
        lines = assumptions_of(result)
        warn_of_a_short_series(lines)
        notes, files = ([line for line in lines if isinstance(line, FileRecord) == own] for own in (False, True))
        return cls(result, details, notes, files, cover)

    @property
    def is_assessment(self) -> bool:
        return "grade" in self.whole

    @property
    def is_site(self) -> bool:
        return set(self.whole["grade" if self.is_assessment else "margin"].dims) - {"wohler", "check"} == {"turbine"}

    @property
    def thing(self) -> str:
        """What the verdicts are counted in. A cell of a map has several cases if there are periods or members."""
        grid = grid_of(self.result)
        is_deep = grid is None or any(size > 1 and dim not in grid[:2] for dim, size in self.grade.sizes.items())
        return "turbine" if self.is_site else "case" if is_deep else "cell"

    @property
    def title(self) -> str:
        return self.cover.title or ("Site assessment" if self.is_assessment else "Turbulence suitability")

    @property
    def settings(self) -> dict[Any, Any]:
        return self.whole.attrs

    @functools.cached_property
    def exponents(self) -> dict[str, xr.Dataset]:
        """The result for each Wöhler exponent, with the highest first."""
        whole = self.whole
        if "wohler" in whole.dims:
            return {f"{m:g}": whole.sel(wohler=m) for m in np.sort(whole.wohler.values)[::-1]}
        if "wohler" in whole.coords:
            return {f"{whole.wohler.item():g}": whole}
        return {str(whole.attrs.get("wohler_exponent", "unknown")): whole}

    @functools.cached_property
    def result(self) -> xr.Dataset:
        """For the highest exponent. A farm has its worst turbine first, and a sweep is reduced to its worst turbine."""
        result = next(iter(self.exponents.values()))
        if not self.is_site:
            return _of_cells(result.drop_dims("speed", errors="ignore")).compute()
        if "value" in result and "effective_turbulence" in result.check:
            effective = result.sel(check="effective_turbulence", drop=True)
            result = result.assign(margin=1 - effective.value / effective.limit)
        keys = [result.turbine.values]
        if "margin" in result:
            keys.append(np.nan_to_num(result.margin.values, nan=-np.inf).round(6))
        if self.is_assessment:
            keys += [-(result.grade == grade).sum("check").values for grade in (CAUTION, UNKNOWN, FAIL)]
        return result.isel(turbine=np.lexsort(keys))

    @functools.cached_property
    def grade(self) -> xr.DataArray:
        """Of each turbine or cell of `result`, over all checks."""
        result = self.result
        if self.is_assessment:
            return worst_grade(result.grade, "check")
        return xr.where(result.margin.isnull(), UNKNOWN, xr.where(result.suitable, PASS, FAIL))

    def of_turbines(self, column: str) -> np.ndarray | None:
        """A column of the details, for the turbines of `whole`; None if it lacks any."""
        known = self.details.get("turbines", {"name": []})
        place = {name: index for index, name in enumerate(known["name"])}
        rows = [place.get(str(name), -1) for name in self.whole.turbine.values]
        return None if -1 in rows else np.array(known[column])[rows]

    @functools.cached_property
    def checked_speeds(self) -> np.ndarray | None:
        """Turbine × (lowest, highest), for `whole`. Format 1 has them in a note alone."""
        if (low := self.of_turbines("low")) is not None:
            return np.column_stack([low, self.of_turbines("high")])  # type: ignore[list-item]
        found = re.findall(
            r"^The verdict covers the speed bins from (\S+) to (\S+) m/s\.$", "\n".join(self.notes), re.M
        )
        return np.tile(np.array(found[0], float), (self.whole.sizes["turbine"], 1)) if len(found) == 1 else None

    @functools.cached_property
    def ambient(self) -> dict[str, np.ndarray]:
        """The intensities "mean", "std" and "representative", over the turbines and the speeds of `whole`."""
        row, known = self.of_turbines("row"), self.details.get("ambient")
        if row is None or known is None or "speed" not in self.whole.dims:
            return {}
        speed = self.whole.speed.values
        at = np.abs(speed[:, None] - known["speed"]).argmin(axis=1)
        divisor = np.where((speed > 0) & np.isclose(np.array(known["speed"])[at], speed), speed, np.nan)
        mean, std = (np.array(known[name], float)[row][:, at] / divisor for name in ("sigma", "sigma_std"))
        return {"mean": mean, "std": std, "representative": mean + self.scatter_factor * std}

    @property
    def scatter_factor(self) -> float:
        return float(self.settings.get("method_scatter_factor", Method.scatter_factor))

    @property
    def rule_count(self) -> int:
        return int(self.settings.get("sector_management_rules", len(self.details.get("stops", ()))))

    @functools.cached_property
    def energy(self) -> dict[str, float]:
        """Of one farm as a whole."""
        names = [name for name in ("energy_gross", "energy_net", "wake_loss", "curtailment_loss") if name in self.whole]
        if not self.is_site or len(names) < 3:
            return {}
        return {str(name): float(value) for name, value in farm_summary(self.whole[names]).items()}


def _with_energy(result: xr.Dataset, energy: xr.Dataset) -> xr.Dataset:
    """The AEP comes from a call of its own, whose farm and climate need not be the verdict's."""
    whole, notes = joined([result, energy], result.attrs.get("title", "")), assumptions_of(result)
    for note in assumptions_of(energy):
        notes.append(Warned(f"For the AEP alone: {note}") if isinstance(note, Warned) and note not in notes else note)
    notes += warn_of_other_layouts(result, energy)
    if "curtailment_loss" in energy and energy.curtailment_loss.chunks is None:
        has_rules, has_loss = bool(details_of(result).get("stops")), bool((energy.curtailment_loss > 0).any())
        if has_rules and not has_loss:
            notes.append(warn("The verdict is under wind sector management, but the AEP loses nothing to it."))
        elif has_loss and not has_rules and details_of(result):
            notes.append(warn("The AEP is under wind sector management, but the verdict is not."))
    return with_notes(whole, notes)


def _with_turbines(result: xr.Dataset) -> xr.Dataset:
    """A turbine that was selected alone gets its dimension back."""
    if "turbine" not in result.coords or "turbine" in result.dims:
        return result
    own = [name for name in ("turbine_x", "turbine_y", "iec_class") if name in result.coords]
    of_farm = [name for name in ("farm_class", "farm_deciding_check") if name in result]
    return result.drop_vars(of_farm).reset_coords(own).expand_dims("turbine").set_coords(own)


def _of_cells(result: xr.Dataset) -> xr.Dataset:
    if "turbine" not in result.dims:
        return result
    return assessment_by_cell(result) if "grade" in result else farm_summary(result)


def assessment_by_cell(result: xr.Dataset) -> xr.Dataset:
    """A site assessment for the farm as a whole: in each cell, each check's worst grade."""
    grade = worst_grade(result.grade, "turbine")
    attach_details(grade.variable, details_of(result))
    cells = result.drop_dims(["turbine", "speed"], errors="ignore").drop_vars("turbine_crs", errors="ignore")
    return cells.assign(grade=grade.assign_attrs(result.grade.attrs)).assign_attrs(
        iec_class=listed(np.unique(result.iec_class.values), most=20), turbine_count=result.sizes["turbine"]
    )
