"""Turbulence intensity against wind speed and against spacing."""

from typing import Any, Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tifield._classes import ED2_TURBULENCE, REFERENCE_TI
from tifield._errors import InputError
from tifield.physics import normal_turbulence, normal_turbulence_ed2
from tifield.plot._common import axes_or_new, chosen, variable_over
from tifield.plot._sectors import pooled_ti, shares_in
from tifield.plot._styles import (
    DASHES,
    SPEED,
    Bars,
    Results,
    by_label,
    draw_means,
    finished,
    free_colour,
    groups,
    joined,
    next_line,
)
from tifield.typing import Names, Quantity

_MADE_BY = "measure.mast_climate() or an effective turbulence"


def ti_by_speed(
    result: Results,
    *,
    turbine: Names | None = None,
    sector: Quantity | Literal["each"] | None = None,
    bars: Bars = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the turbulence intensity (TI) against wind speed, with the limits of the IEC turbulence categories.

    What is drawn depends on the result:

    | Result | Curves |
    |---|---|
    | Any with `ti_effective`, as of `suitability` or `measure.measured_turbulence` | Each turbine's effective TI |
    | `measure.mast_climate` | The mean and the representative TI |
    | `measure.mast_climate`, split into classes | The mean TI of each class |
    | `measure.nacelle_agreement` | The difference in TI between two nacelles, with no limits |

    The limits are those of the normal turbulence model, in the edition of IEC 61400-1 that the result was made with.

    Parameters
    ----------
    result
        One of the results in the table. A dictionary of such results draws each in its own colour, with its key as the
        label.
    turbine
        The name or names of the turbines to draw. None draws all.
    sector
        The sectors whose measured mean TI to draw: a pair (from, to) of wind directions in degrees, clockwise; a list
        of such pairs; or `"each"` for the result's own sectors. It needs a result of `measure.mast_climate` or
        `measure.measured_turbulence`. Bins with too few records are left out. None draws the curves in the table, over
        all directions.
    bars
        The bars round each measured mean: `"error"` for its standard error (thin), `"std"` for the standard deviation
        of the 10-minute records (wide and pale), `"both"`, or None for no bars. An effective TI has no bars.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the TI from 0 to 40 % against the wind speed from 3 to 25 m/s. A difference between nacelles is
        in percentage points, on axes that fit it.

    References
    ----------
    - Hansen et al. (2012), "The impact of turbulence intensity and atmospheric stability on power deficits due to wind
      turbine wakes at Horns Rev wind farm", Wind Energy 15(1), 183-196, figures 4 and 7, for the TI by sector and by
      stability.
    - Gerke et al. (2018), "Validation of turbulence models through SCADA data", J. Phys.: Conf. Ser. 1037, 072027,
      figure 3, for the nacelles.
    """
    results, ax = by_label(result), axes_or_new(ax, (8, 4.5))
    if all("ti_absolute_difference" in getattr(one, "variables", ()) for _, one in results):
        return _nacelles(ax, results, bars)
    if (
        bars is not None
        and sector is None
        and not any("overall_ti_mean" in getattr(one, "variables", ()) for _, one in results)
    ):
        raise InputError("bars: an effective turbulence has none. Give sector= for measured means, or leave bars out.")
    for label, whole in results:
        one = chosen(whole, turbine=turbine)
        if sector is None:
            _of_all_directions(ax, one, label, bars)
            continue
        if not {"ti_mean", "count", "direction"} <= set(getattr(one, "variables", ())):
            raise InputError(
                "sector: needs the result of measure.mast_climate() or measured_turbulence(). Leave it out."
            )
        for span, share in shares_in(one.direction, sector).items():
            for part, group in groups(pooled_ti(one, share), "ti_mean", ("speed",), _MADE_BY):
                style: dict[str, Any] = {"color": free_colour(ax), "label": joined(label, group, span), "markersize": 3}
                draw_means(ax, part.speed, part, "ti_mean", bars, fmt="o-", **style)
    for _, one in results:
        _draw_limits(ax, one.attrs.get("method_edition") == "iec_ed2")
    return finished(ax, xlabel=SPEED, ylabel="Turbulence intensity (%)", xlim=(3, 25), ylim=(0, 40))


def _of_all_directions(ax: Axes, result: Any, label: str, bars: Bars) -> None:
    held = getattr(result, "variables", ())
    if "overall_ti_mean" in held or "share" in held:
        names = {"overall_ti_mean": "mean"} | (
            {} if "share" in held else {"overall_ti_representative": "representative"}
        )
    else:
        names = {"ti_effective": "effective"}
        names |= {"ti_effective_mean": "effective, of the mean σ"} if "ti_effective_mean" in held else {}
    for part, group in groups(result, next(iter(names)), ("speed",), _MADE_BY):
        colour = free_colour(ax)
        for (name, word), dashes in zip(names.items(), DASHES, strict=False):
            text = joined(label, group) if label and len(names) == 1 else joined(label, f"{group} {word}".strip())
            own = bars if name == "overall_ti_mean" else None
            if own is None:
                ax.plot(part.speed, 100 * part[name], "o" + dashes, color=colour, markersize=3, label=text)
            else:
                draw_means(ax, part.speed, part, name, own, fmt="o-", color=colour, markersize=3, label=text)


def _draw_limits(ax: Axes, edition_2: bool) -> None:
    speed, drawn = np.linspace(3, 25, 45), {line.get_label() for line in ax.lines}
    if edition_2:
        limits = {f"{name}, edition 2": normal_turbulence_ed2(speed, *own) for name, own in ED2_TURBULENCE.items()}
    else:
        limits = {name: normal_turbulence(speed, reference) for name, reference in REFERENCE_TI.items()}
    for (category, sigma), dashes in zip(reversed(limits.items()), DASHES, strict=False):
        if (label := f"limit of {category}") not in drawn:
            ax.plot(speed, 100 * sigma / speed, dashes, color="0.1" if edition_2 else "0.45", lw=1, label=label)


def _nacelles(ax: Axes, results: list[tuple[str, xr.Dataset]], bars: Bars) -> Axes:
    """Gerke et al.'s figure 3."""
    for label, one in results:
        style: dict[str, Any] = {"color": free_colour(ax), "markersize": 3}
        for name, word, form in (("ti_absolute_difference", "absolute", "o-"), ("ti_difference", "signed", "s--")):
            draw_means(ax, one.speed, one, name, bars, fmt=form, label=joined(label, f"mean {word}"), **style)
        if "accuracy" in one.attrs:
            ax.axhline(100 * one.attrs["accuracy"], color=style["color"], ls=":", label=joined(label, "accuracy"))
    ax.axhline(0, color="0.3", lw=0.6)
    return finished(ax, xlabel=SPEED, ylabel="Difference in turbulence intensity\n(percentage points)")


def ti_by_spacing(result: Results, *, speed: Quantity = 15, ax: Axes | None = None) -> Axes:
    """Draw the effective turbulence intensity (TI) against turbine spacing, with the limit of the IEC class.

    Parameters
    ----------
    result
        A result of `design.least_spacing` with `distance=`, or any other that has `ti_effective` over a `distance` in
        rotor diameters. The limit is drawn if it has `ti_limit`. A dictionary of such results draws each in its own
        colour, with its key as the label.
    speed
        One or several of the result's wind speeds, in m/s.
    ax
        The Matplotlib axes to draw on. None makes a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the effective TI in percent against the spacing in rotor diameters.

    References
    ----------
    - Bachhal et al., "Wake and turbulence analysis for wind turbine layouts in an island", figure 6.
    """
    ax, made_by = axes_or_new(ax, (8, 4.5)), "design.least_spacing(distance=...)"
    for label, whole in by_label(result):
        for part, group in groups(chosen(whole, speed=speed), "ti_effective", ("distance",), made_by):
            ti = 100 * part.ti_effective.sortby("distance")
            at = f"{float(part.speed):g} m/s" if "speed" in part.coords else ""
            text = joined(label, "" if group.startswith("speed ") else group, at)
            ax.plot(ti.distance, ti, label=text, **next_line(ax))
            if "ti_limit" in part:
                limit = 100 * variable_over(part, "ti_limit", [], made_by).item()
                if not any(line.get_gid() == "limit" and limit in np.asarray(line.get_ydata()) for line in ax.lines):
                    name = joined(f"limit of {part.attrs.get('iec_class', 'its class')}".partition("(")[0], at)
                    dashes = DASHES[sum(line.get_gid() == "limit" for line in ax.lines) % len(DASHES)]
                    ax.axhline(limit, color="0.45", ls=dashes, lw=1, label=name, gid="limit")
    ax.set_ylim(0, 1.05 * ax.dataLim.ymax)
    return finished(ax, xlabel="Spacing (rotor diameters)", ylabel="Effective turbulence intensity (%)")
