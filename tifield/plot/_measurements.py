"""The figures of Hansen et al., Argyle et al. and Gerke et al., from the results of `tifield.measure`."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes

from tifield._classes import ED2_TURBULENCE, REFERENCE_TI
from tifield._errors import InputError, require_choice
from tifield.physics import normal_turbulence, normal_turbulence_ed2
from tifield.plot._common import axes_or_new, chosen, plain_text, variable_over
from tifield.typing import Names, Quantity

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
_DASHES = ("-", "--", "-.", ":")
_SPEED, _DIRECTION = "Free-stream speed (m/s)", "Wind direction (°)"


def _groups(result: Any, name: str, dim: str, made_by: str) -> Iterator[tuple[xr.Dataset, str, str]]:
    """The result for each label of its one further dimension, with a colour and a label."""
    others = [other for other in getattr(getattr(result, name, None), "dims", ()) if other != dim][:1]
    values = variable_over(result, name, [*others, dim], made_by)
    if not others:
        yield result, _COLOURS[0], ""
        return
    for number, index in enumerate(np.flatnonzero(values.notnull().any(dim))):
        label = values[others[0]].values[index]
        text = f"{str(others[0]).replace('_', ' ')} {label:g}" if isinstance(label, np.number) else plain_text(label)
        yield result.isel({others[0]: index}), _COLOURS[number % len(_COLOURS)], text


def _finished(ax: Axes, **labels: Any) -> Axes:
    ax.set(**labels)
    ax.grid(color="0.92")
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax


def ti_by_speed(result: xr.Dataset, *, turbine: Names | None = None, ax: Axes | None = None) -> Axes:
    """Intensity against speed, with the limits of the categories.

    From `measure.mast_climate`, the mean and the representative one, or the mean of each class that it is split into.
    From `measure.measured_turbulence` or any result with ``ti_effective``, that of one turbine.
    """
    one, ax = chosen(result, turbine=turbine), axes_or_new(ax, (8, 4.5))
    names = {"overall_ti_mean": "mean", "overall_ti_representative": "representative"}
    if "share" in getattr(one, "variables", ()):
        del names["overall_ti_representative"]
    elif "overall_ti_mean" not in getattr(one, "variables", ()):
        names = {"ti_effective": "effective"} | (
            {"ti_effective_mean": "effective, of the mean σ"}
            if "ti_effective_mean" in getattr(one, "variables", ())
            else {}
        )
    for (name, word), dashes in zip(names.items(), _DASHES, strict=False):
        for part, colour, label in _groups(one, name, "speed", "measure.mast_climate() or an effective turbulence"):
            ax.plot(
                part.speed, 100 * part[name], "o" + dashes, color=colour, markersize=3, label=f"{label} {word}".strip()
            )
    speed = np.linspace(3, 25, 45)
    limits = {name: normal_turbulence(speed, reference) for name, reference in REFERENCE_TI.items()}
    if one.attrs.get("method_edition") == "iec_ed2":
        limits = {f"{name}, edition 2": normal_turbulence_ed2(speed, *own) for name, own in ED2_TURBULENCE.items()}
    for (category, sigma), dashes in zip(reversed(limits.items()), _DASHES, strict=False):
        ax.plot(speed, 100 * sigma / speed, dashes, color="0.45", lw=1, label=f"limit of {category}")
    return _finished(ax, xlabel=_SPEED, ylabel="Turbulence intensity (%)", xlim=(3, 25), ylim=(0, 40))


def stability_shares(
    climate: xr.Dataset, *, by: Literal["speed", "direction"] = "speed", ax: Axes | None = None
) -> Axes:
    """How often each class of stability occurs at each speed or in each sector, from a climate that is split by it."""
    require_choice("by", by, ("speed", "direction"))
    count = variable_over(climate, "count", ["stability_class", "direction", "speed"], "climate_from_series(by=...)")
    count = count.sum("direction" if by == "speed" else "speed")
    shares, ax = 100 * count / count.sum("stability_class").where(lambda total: total >= 10), axes_or_new(ax, (8, 4.5))
    for share, below in zip(shares, shares.cumsum("stability_class") - shares, strict=True):
        number, width = float(share.stability_class), 0.9 * np.diff(share[by]).min(initial=30)
        style: dict[str, Any] = {"color": colormaps["RdBu"](0.5 + number / 7), "edgecolor": "0.4", "linewidth": 0.4}
        ax.bar(
            share[by],
            share,
            width,
            below,
            label=f"{number:g}" + {-3: " very unstable", 0: " neutral", 3: " very stable"}.get(int(number), ""),
            **style,
        )
    return _finished(
        ax, xlabel=_SPEED if by == "speed" else _DIRECTION, ylabel="Share of the records (%)", ylim=(0, 100)
    )


def measured_by_direction(
    result: xr.Dataset,
    *,
    speed: Quantity,
    turbine: Names | None = None,
    modelled: xr.Dataset | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Mean and representative intensity from `measure.measured_turbulence`, beside `directional_turbulence`."""
    one, ax, made_by = (
        chosen(result, turbine=turbine, speed=speed),
        axes_or_new(ax, (8, 4)),
        "measure.measured_turbulence()",
    )
    mean, error, high = (
        100 * variable_over(one, name, ["direction"], made_by)
        for name in ("ti_mean", "ti_mean_error", "ti_representative")
    )
    ax.errorbar(mean.direction, mean, error, fmt="o", color=_COLOURS[0], markersize=3, label="measured mean")
    ax.plot(high.direction, high, "^", color=_COLOURS[1], markersize=4, label="measured representative")
    if modelled is not None:
        total = variable_over(
            chosen(modelled, turbine=turbine, speed=speed), "ti_total", ["direction"], "directional_turbulence()"
        )
        ax.plot(total.direction, 100 * total, color="0.2", drawstyle="steps-mid", lw=1, label="modelled")
    return _finished(
        ax,
        xlabel=_DIRECTION,
        ylabel=f"Turbulence intensity (% of the {result.attrs.get('relative_to', 'free')} speed)",
        xticks=range(0, 361, 45),
        ylim=(0, None),
    )


def power_deficit(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """`measure.pair_deficit` with its fit, `row_deficit` or `farm_efficiency`. Bars are standard errors."""
    axes = {
        "relative_direction": ("power_deficit", "Wind direction from the pair's line (°)", "Power deficit (%)"),
        "position": ("power_deficit", "Distance from the first turbine (rotor diameters)", "Power deficit (%)"),
        "direction": ("efficiency", _DIRECTION, "Farm efficiency (%)"),
    }
    dim = next((dim for dim in axes if dim in getattr(result, "dims", ())), "position")
    (name, across, up), ax = axes[dim], axes_or_new(ax, (8, 4.5))
    for part, colour, label in _groups(result, name, dim, "measure.pair_deficit(), row_deficit() or farm_efficiency()"):
        at, style = part["distance" if dim == "position" else dim], "o" if "fitted_deficit" in part else "o-"
        ax.errorbar(
            at,
            100 * part[name],
            100 * part[f"{name}_error"],
            fmt=style,
            color=colour,
            markersize=2.5,
            lw=0.8,
            label=label or None,
        )
        if "fitted_deficit" in part:
            ax.plot(at, 100 * part.fitted_deficit, color=colour)
    return _finished(ax, xlabel=across, ylabel=up)


def model_comparison(
    result: xr.Dataset, *, case: int | None = None, speed: Quantity = 7, ax: Axes | None = None
) -> Axes:
    """A result of `measure.compare_models`: one `case` against speed, or else the single wakes against distance."""
    variable_over(result, "modelled_ti_increase", ["model", "case", "speed"], "measure.compare_models()")
    if case is None:
        one = chosen(result, speed=speed).isel(speed=0, case=result.wakes.values == 1).sortby("distance")
        at, across = one.distance, f"Distance (rotor diameters), at {float(one.speed):g} m/s"
    elif case in range(result.sizes["case"]):
        one = result.isel(case=case)
        at, across = one.speed, plain_text(f"Speed at {one.upwind.item()} (m/s), with {one.downwind.item()} behind it")
    else:
        raise InputError(f"case: is {case!r}. Give an index from 0 to {result.sizes['case'] - 1}.")
    ax = axes_or_new(ax, (8, 4.5))
    for number, model in enumerate(one.model.values):
        values = 100 * one.modelled_ti_increase.isel(model=number).where(one.ti_increase.notnull())
        style: dict[str, Any] = {
            "color": _COLOURS[number % len(_COLOURS)],
            "linestyle": _DASHES[number % len(_DASHES)],
            "marker": ".",
        }
        ax.plot(at[values.notnull()], values[values.notnull()], label=plain_text(model), **style)
    ax.errorbar(at, 100 * one.ti_increase, 100 * one.ti_increase_error, fmt="o", color="black", label="measured")
    return _finished(
        ax,
        xlabel=across,
        ylabel="Rise in turbulence intensity (percentage points)",
        ylim=(min(ax.get_ylim()[0], 0), None),
    )
