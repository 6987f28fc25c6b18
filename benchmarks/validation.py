"""Write docs/validation.md from the template here, and its figures: python -m benchmarks.validation DATA_FOLDER"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks import rans_cases
from benchmarks import wake_cases as cases
from tifield import models

DOCS = Path(__file__).parent.parent / "docs"
DEFICITS = {
    "Niayifar (default)": models.Niayifar(),
    "Bastankhah": models.Bastankhah(),
    "Jensen, k 0.04": models.Jensen(k=0.04),
    "Jensen, k 0.075": models.Jensen(),
    "KEpsilon": models.KEpsilon(),
}
ADDED = ["Frandsen", "FrandsenEd3", "Larsen", "Quarton", "Hassan", "CrespoHernandez", "IshiharaQian"]
TURBULENCE = {name: {"turbulence": getattr(models, name)()} for name in ADDED}
TURBULENCE["KEpsilon"] = {"deficit": models.KEpsilon()}
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#777777", "#332288"]
DASHES = ["-", "--", "-.", ":"] * 2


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
            dots = ax.plot(x, np.transpose(reference), "o", color="black", markersize=3, zorder=3)
            dots[0].set_label("Reference")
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
    labels = "Direction from the axis (°)", "Relative wind speed"
    return compared("nibe", {f"{d:g} diameters": (*labels, cases.nibe(data, d)) for d in (2.5, 4, 7.5)}, 3)


def hansen():
    rows = []
    for low, peak, width in (3, 0.50, 29), (5, 0.41, 30), (7, 0.41, 28), (9, 0.36, 25), (11, 0.31, 25):
        found = (cases.pair_deficit(model, 7, low + np.arange(0.25, 2, 0.5), 0.07) for model in DEFICITS.values())
        rows.append([f"{low} to {low + 2}", *(f"{p:.2f}, {w:.0f}°" for p, w in [(peak, width), *found])])
    return table(["Wind speed, m/s", "Measured", *DEFICITS], rows)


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
    return table(["Model", "Change of the peak deficit for 1 % more TI", "Reduction from 7 to 10.4 D"], rows)


def turbulence(data):
    plots, rows = [], [[name] for name in TURBULENCE]
    for distance in (2.5, 4, 7.5):
        angle, measured, modelled = rans_cases.nibe_turbulence(data, distance)
        lines = {name: modelled(**chosen) for name, chosen in TURBULENCE.items()}
        labels = "Direction from the axis (°)", "Streamwise turbulence intensity"
        plots.append((f"Nibe, {distance:g} diameters", *labels, angle, measured, lines))
        for row, values in zip(rows, lines.values(), strict=True):
            row.append(f"{values.max() - measured.max():+.3f}, {rms(values - measured)}")
    distances = np.array([4, 6, 8, 10, 15, 20])
    deficits, intensities = rans_cases.simulated_wake(data, distances)
    lines = {name: rans_cases.modelled_wake(distances, **chosen)[1] for name, chosen in TURBULENCE.items()}
    plots.append(("Three LES codes", "Distance (diameters)", "Highest √(2k/3)/U", distances, intensities, lines))
    for row, values in zip(rows, lines.values(), strict=True):
        row.append(f"{(values - intensities.mean(axis=0)).mean():+.3f}, {rms(values - intensities.mean(axis=0))}")
    panels("wake_turbulence", plots, 2)
    peaks = {label: rans_cases.modelled_wake(distances, deficit=model)[0] for label, model in DEFICITS.items()}
    depths = [[label, *(f"{one:.2f}" for one in values)] for label, values in peaks.items()]
    spread = ["LES", *(f"{low:.2f} to {high:.2f}" for low, high in np.sort(deficits, axis=0)[[0, -1]].T)]
    return {
        "turbulence": table(["Model", "Nibe, 2.5 D", "Nibe, 4 D", "Nibe, 7.5 D", "LES, 4 to 20 D"], rows),
        "depths": table(["Peak deficit", *(f"{one} D" for one in distances)], [spread, *depths]),
    }


def ellipsys(data):
    def line(label, values):
        return [label, *(f"{one:.3f}" for one in values)]

    model = models.KEpsilon()
    speed, peak = rans_cases.reference_wake(model)
    fine = rans_cases.reference_wake(models.KEpsilon(cells_per_diameter=32))
    wake = [
        line("Wind speed on the axis, EllipSys3D", rans_cases.REFERENCE_SPEED),
        line("tifield", speed),
        line("tifield, 32 cells per diameter", fine[0]),
        line("Highest √(2k/3)/U, EllipSys3D", rans_cases.REFERENCE_PEAK),
        line("tifield", peak),
        line("tifield, 32 cells per diameter", fine[1]),
        line("Wind speed with plain k-ε, EllipSys3D", rans_cases.PLAIN_SPEED),
        line("tifield", rans_cases.reference_wake(rans_cases.PLAIN)[0]),
    ]
    row = [
        line("EllipSys3D", np.loadtxt(data / "rans" / "Hornsrev1_RANS_wd270_InnerRowMean.dat")[1:, 1]),
        line("tifield, 270 ± 2.5°", rans_cases.horns_rev_row(model, cases.BIN)[1:]),
        line("tifield, 270° alone", rans_cases.horns_rev_row(model, [0])[1:]),
    ]
    direction, theirs = np.loadtxt(data / "rans" / "Lillgrund_RANS_WFeff.dat")[:, :2].T
    error = rans_cases.lillgrund_efficiency(data, model, direction) - theirs
    ours, others = [], []
    for name in cases.LILLGRUND_ROWS:
        _, measured, modelled = cases.lillgrund_row(data, name)
        simulated = np.loadtxt(data / "rans" / f"Lillgrund_RANS_{name}.dat", usecols=2)
        ours += list(modelled(model) - measured)
        others += list(simulated[np.isfinite(simulated)][1:] - measured)
    return {
        "wake": table(["", *(f"{one:g} D" for one in rans_cases.DISTANCES)], wake),
        "row": table(["Turbine", *range(2, 11)], row),
        "efficiency": f"{rms(error)} (root mean square; at most {np.abs(error).max():.3f})",
        "along_rows": f"{np.abs(error[np.isin(direction, (42, 120, 222, 300))]).max():.3f}",
        "rows": f"{rms(ours)}, and EllipSys3D's {rms(others)}",
    }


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
    return table(["Spacing, D", "Paper", *deficits], rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    parts = {"farms": farms(folder), "nibe": nibe(folder), "hansen": hansen(), "by_ti": by_ti()}
    parts |= turbulence(folder) | ellipsys(folder) | {"bachhal": bachhal()}
    page = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    (DOCS / "validation.md").write_text(page.format(**parts), encoding="utf-8")
