"""Results as text for a terminal."""

import numpy as np
import xarray as xr

from tifield._cli.advice import in_flags
from tifield._schema.bins import FEW_RECORDS
from tifield._schema.provenance import notes_of


def printable(text: object) -> str:
    """A user's text, without the characters that would steer a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else "?" for char in str(text))


def assumed(dataset: xr.Dataset, most: int = 25) -> str:
    lines = [f"- {in_flags(line)}" for line in notes_of(dataset)]
    more = [f"... and {len(lines) - most} more, in the result's attribute 'assumptions'."] * (len(lines) > most)
    return "\n".join(["Assumed:", *lines[:most], *more])


def aligned(columns: dict[str, list[str]]) -> list[str]:
    widths = [max(map(len, [title, *cells])) for title, cells in columns.items()]
    rows = [list(columns), ["-" * width for width in widths], *zip(*columns.values(), strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def verdict_table(verdict: xr.Dataset, most: int = 10) -> str:
    """A `suitability` result: the count that pass, then the turbines with the least margin."""
    if "wohler" in verdict.dims:
        each = (verdict.sel(wohler=m).assign_attrs(wohler_exponent=f"{m:g}") for m in verdict.wohler.values)
        return "\n\n".join(verdict_table(one, most) for one in each)
    count, margin = verdict.sizes["turbine"], verdict.margin.values
    worst = verdict.isel(turbine=np.argsort(np.nan_to_num(margin, nan=-np.inf), kind="stable")[:most])
    critical = worst.sel(speed=worst.critical_speed.fillna(0), method="nearest")

    def shown(values: xr.DataArray, form: str) -> list[str]:
        return ["-" if np.isnan(value) else format(value, form) for value in values.values]

    columns = {
        "Turbine": [printable(name) for name in worst.turbine.values],
        "Class": [str(text).partition("(")[0] for text in worst.iec_class.values],
        "Verdict": ["none" if np.isnan(value) else "pass" if value >= 0 else "FAIL" for value in worst.margin.values],
        "Margin": shown(worst.margin, "+.1%"),
        **({"95 % from": shown(worst.margin_low, "+.1%")} if "margin_low" in worst else {}),
        **({"to": shown(worst.margin_high, "+.1%")} if "margin_high" in worst else {}),
        "At m/s": shown(worst.critical_speed, "g"),
        **({"Records": shown(worst.critical_records, ",.0f")} if "critical_records" in worst else {}),
        "TI eff": shown(critical.ti_effective, ".1%"),
        "Limit": shown(critical.ti_limit, ".1%"),
        "Needs": [str(text) or "-" for text in worst.required_class.values],
        "Load ratio": shown(worst.load_ratio, ".2f"),
        "Extreme": shown(worst.extreme_margin, "+.1%"),
    }
    lines = [
        f"{int(verdict.suitable.sum())} of {count} turbines pass "
        f"(method {verdict.attrs['method']}, Wöhler exponent {verdict.attrs['wohler_exponent']}).",
        "",
        *aligned(columns),
    ]
    if count > most:
        lines.append(f"... and {count - most} more, with margins up to {np.fmax.reduce(margin):+.1%}.")
    lines += [
        "",
        "Margin: how far the effective turbulence intensity (TI eff) stays under its limit, at the worst wind speed.",
        "Needs: the lowest turbulence category that passes. Load ratio: weighs all checked wind speeds by fatigue.",
        "Extreme: the worst direction's margin under the extreme turbulence model (before amendment 1, the normal).",
    ]
    return "\n".join(lines)


def energy_summary(energy: xr.Dataset) -> str:
    """An `annual_energy` result in one sentence."""
    gross, net = (float(energy[name].sum(skipna=False)) for name in ("energy_gross", "energy_net"))
    wakes, stops = (
        float((energy[name] * energy.energy_gross).sum(skipna=False)) / (gross or 1)
        for name in ("wake_loss", "curtailment_loss")
    )
    lost = f"{wakes:.1%} to wakes ({energy.attrs['deficit'].partition('(')[0]})" + (
        f" and {stops:.1%} to wind sector management" if stops else ""
    )
    return (
        f"Annual energy production (AEP): {net / 1000:,.1f} GWh net, {gross / 1000:,.1f} GWh gross. "
        f"The farm loses {lost}."
    )


def at_highest_exponent(result: xr.Dataset) -> xr.Dataset:
    """Which has the least margin."""
    return result.isel(wohler=int(result.wohler.values.argmax())) if "wohler" in result.dims else result


def sweep_counts(result: xr.Dataset) -> dict[str, int]:
    known, passes = int(result.margin.notnull().sum()), int(result.suitable.sum())
    return {"pass": passes, "fail": known - passes, "no_verdict": result.margin.size - known}


def sweep_summary(result: xr.Dataset) -> str:
    """A sweep's verdicts in one sentence."""
    counts, margin = sweep_counts(result), result.margin
    sizes = " × ".join(f"{size:,} {dim}" for dim, size in margin.sizes.items()) or "1 cell"
    text = f"Of {sizes}, {counts['pass']:,} pass, {counts['fail']:,} fail and {counts['no_verdict']:,} have no verdict."
    if counts["no_verdict"] == margin.size:
        return text
    text += f" Margins run from {float(margin.min()):+.1%} to {float(margin.max()):+.1%}."
    if "extreme_margin" in result and (over := int((result.extreme_margin < 0).sum())):
        text += f" In {over:,}, the extreme turbulence is over its limit, which these counts leave out."
    if "critical_records" in result and (thin := int((result.critical_records < FEW_RECORDS).sum())):
        text += f" In {thin:,}, the critical wind speed has under {FEW_RECORDS} records."
    return text
