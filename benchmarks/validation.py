"""Write docs/validation.md and its figures: python -m benchmarks.validation DATA_FOLDER"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import wake_cases as cases
from tifield import models

DOCS = Path(__file__).parent.parent / "docs"
DEFICITS = {
    "Niayifar (default)": models.Niayifar(),
    "Bastankhah": models.Bastankhah(),
    "Jensen, k 0.04": models.Jensen(k=0.04),
    "Jensen, k 0.075": models.Jensen(),
}
ADDED = ["Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian"]
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777"]
DASHES = ["-", "--", "-.", ":"] * 2

PAGE = """\
# Validation

`python -m benchmarks.validation DATA_FOLDER` writes this page and its figures. No constant of any model was fitted to
these data. The wake data are those that DTU's PyWake ships (MIT); they are not part of tifield.

## Power in large farms

Root-mean-square error of the power relative to a row's first turbine, or of the farm's efficiency:

{farms}

Horns Rev is at 270 ± 2.5°, 8 m/s and TI 0.056, with a direction scatter of 5°; Lillgrund at 9 m/s and TI 0.048, with
3.3°. The large-eddy simulation (Zong and Porté-Agel 2020) is no measurement; it is run at an assumed 8 m/s and TI
0.077, with no scatter. On the first two cases the best of four PyWake 2.6.20 models is its Niayifar, with 0.030 and
0.044. A row's ±2.5° is taken in steps of 0.5°; whole degrees add 0.001 to the default's error at Horns Rev.

![Power in large farms](figures/farms.png)

Jensen with the offshore k, and Bastankhah, lose far too much along the rows. Jensen with the onshore k beats the
default on Horns Rev's rows, and not on the efficiency of either farm. At Lillgrund the default is too hopeful deep in
rows B and D.

## One wake

Root-mean-square error of the relative speed within ±30° behind the Nibe turbine (Ct 0.89, TI 0.08, no scatter):

{nibe}

![The wake at Nibe](figures/nibe.png)

The Gaussian wakes are too deep on the axis, most of all at 4 diameters. No model has the higher speed beside the wake.

## A pair at Horns Rev

Peak power deficit and wake width at 7 diameters, beside table 2 of Hansen et al. (2012). The models run at TI 0.07 with
a scatter of 5° and the paper's 5° window. Their width is where the deficit exceeds 5 % of its peak; the paper's comes
from a fitted curve, so widths compare only roughly.

{hansen}

The default's peak is too shallow, and every model's is at 11 to 13 m/s.

The paper finds that the peak deficit falls almost linearly with the ambient turbulence, and is 33 % less at 10.4 than
at 7 diameters. Its values against turbulence stand only in a figure, so only those two statements are compared, at 6
to 12 m/s. A fixed k cannot follow the turbulence at all.

{by_ti}

![Deficit against turbulence](figures/deficit_by_ti.png)

## Turbulence in a wake

Beside Exawind's large-eddy simulation of one NREL 5 MW turbine at 11.4 m/s and TI 0.067, with an assumed Ct of 0.75.
Errors are in intensity, from 3 to 9 diameters.

{turbulence}

![Turbulence in a wake](figures/wake_turbulence.png)

Only `IshiharaQian` has a profile across the wake. The others give their peak on the axis too, and are much too high
there. Within 3 diameters, Frandsen's and Hassan's are far too high.

## Loss by spacing

The energy that a turbine loses when it always stands on a wake's axis, beside Bachhal et al. The paper gives no curves,
so this uses a stand-in: a 108 m, 3 MW rotor with a Ct of 0.768 that was fitted to the paper's table, a Weibull mean of
8.11 m/s and TI 0.1. This checks the arithmetic, not the physics.

{bachhal}

The paper's losses need a k of about 0.21, which its eq. 14 gives for an intensity of 0.37. With usual settings every
model loses several times as much.
"""


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def rms(error):
    return f"{np.sqrt(np.mean(np.square(error))):.3f}"


def panels(name, plots, columns):
    """Each plot is a title, two axis labels, x, the reference values or None, and lines by label."""
    rows = -(-len(plots) // columns)
    figure = Figure(figsize=(max(4.2 * columns, 6), 3 * rows + 0.6), layout="constrained")
    for index, (title, xlabel, ylabel, x, reference, lines) in enumerate(plots):
        ax = figure.add_subplot(rows, columns, index + 1, title=title, xlabel=xlabel, ylabel=ylabel)
        if reference is not None:
            ax.plot(x, reference, "o", color="black", markersize=3, label="Reference", zorder=3)
        for (label, values), colour, dashes in zip(lines.items(), COLOURS, DASHES, strict=False):
            ax.plot(x, values, dashes, color=colour, label=label, linewidth=1.3)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4 + (columns > 2), frameon=False)
    (DOCS / "figures").mkdir(exist_ok=True)
    figure.savefig(DOCS / "figures" / f"{name}.png", dpi=80)


def compared(name, found, columns):
    plots, rows = [], []
    for title, (xlabel, ylabel, (x, measured, modelled)) in found.items():
        lines = {label: modelled(model) for label, model in DEFICITS.items()}
        plots.append((title, xlabel, ylabel, x, measured, lines))
        rows.append([title, *(rms(values - measured) for values in lines.values())])
    panels(name, plots, columns)
    return table(["Case", *DEFICITS], rows)


def farms(data):
    row, circle = ("Position in the row", "Relative power"), ("Wind direction (°)", "Farm efficiency")
    found = {
        "Horns Rev, inner rows": (*row, cases.horns_rev_rows(data)),
        "Lillgrund, efficiency": (*circle, cases.lillgrund_efficiency(data)),
        "Horns Rev, simulated efficiency": (*circle, cases.horns_rev_simulated(data)),
    }
    for name in cases.LILLGRUND_ROWS:
        found[f"Lillgrund, row {name[-1]} at {name[2:5]}°"] = (*row, cases.lillgrund_row(data, name))
    return compared("farms", found, 3)


def nibe(data):
    labels = "Direction from the axis (°)", "Speed over the free speed"
    return compared("nibe", {f"{d:g} diameters": (*labels, cases.nibe(data, d)) for d in (2.5, 4, 7.5)}, 3)


def hansen():
    rows = []
    for low, peak, width in (3, 0.50, 29), (5, 0.41, 30), (7, 0.41, 28), (9, 0.36, 25), (11, 0.31, 25):
        found = (cases.pair_deficit(model, 7, low + np.arange(0.25, 2, 0.5), 0.07) for model in DEFICITS.values())
        rows.append([f"{low} to {low + 2}", *(f"{p:.2f}, {w:.0f}°" for p, w in [(peak, width), *found])])
    return table(["m/s", "Measured", *DEFICITS], rows)


def by_ti():
    ti, deficits = np.arange(3, 15), DEFICITS | {"Jensen, k 0.04 + 0.47 TI": models.Jensen(k=0.04, k_ti=0.47)}
    peaks = {
        distance: {
            label: np.array([cases.pair_deficit(model, distance, np.arange(6.5, 12), one / 100)[0] for one in ti])
            for label, model in deficits.items()
        }
        for distance in (7, 10.4)
    }
    labels = "Ambient turbulence intensity (%)", "Peak power deficit"
    panels("deficit_by_ti", [(f"{d} diameters", *labels, ti, None, lines) for d, lines in peaks.items()], 2)
    rows = [
        [label, f"{np.polyfit(ti, near, 1)[0].round(4) + 0:.3f}", f"{1 - (peaks[10.4][label] / near).mean():.0%}"]
        for label, near in peaks[7].items()
    ]
    return table(["Model", "Change of the peak for 1 % more TI", "Less at 10.4 diameters"], rows)


def turbulence():
    simulated = {
        "Peak": (np.linspace(0, 1, 21), [0.178, 0.176, 0.174, 0.154, 0.146, 0.129, 0.123, 0.117, 0.111]),
        "On the axis": ([0], [0.135, 0.121, 0.103, 0.082, 0.089, 0.091, 0.084, 0.090, 0.091]),
    }
    plots, rows = [], [[name] for name in ADDED]
    for title, (offsets, reference) in simulated.items():
        lines = {name: cases.simulated_turbulence(getattr(models, name)(), offsets) for name in ADDED}
        plots.append((title, "Distance (diameters)", "Turbulence intensity", np.arange(1, 10), reference, lines))
        for row, values in zip(rows, lines.values(), strict=True):
            row += [f"{(values - reference)[2:].mean():+.3f}", rms((values - reference)[2:])]
    panels("wake_turbulence", plots, 2)
    return table(["Model", "Bias of the peak", "Its RMS error", "Bias on the axis", "Its RMS error"], rows)


def bachhal():
    deficits = {"Jensen, k 0.2139": models.Jensen(k=0.2139)} | DEFICITS
    rows = [
        [
            distance,
            f"{loss:.2f} %",
            *(f"{100 * cases.bachhal_loss(model, distance):.2f} %" for model in deficits.values()),
        ]
        for distance, loss in {5: 7.26, 6: 5.6, 7: 4.5, 8: 3.65, 8.405: 3.38, 9: 3.0, 10: 2.6}.items()
    ]
    return table(["Diameters", "Paper", *deficits], rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    parts = {"farms": farms(folder), "nibe": nibe(folder), "hansen": hansen(), "by_ti": by_ti()}
    (DOCS / "validation.md").write_text(
        PAGE.format(**parts, turbulence=turbulence(), bachhal=bachhal()), encoding="utf-8"
    )
