"""Two periods of one sweep in words, for the report and the terminal."""

import xarray as xr

_CHANGES = {
    "margin": ("margin", "+.1%"),
    "required_class": ("required class, in steps", "+.2f"),
    "energy_net": ("AEP, in MWh", "+,.0f"),
}


def change_lines(result: xr.Dataset) -> list[str]:
    """The range of each change over the cells."""
    lines = []
    for name, (words, form) in _CHANGES.items():
        is_ensemble = f"{name}_change_mean" in result
        change = result.get(f"{name}_change_mean" if is_ensemble else f"{name}_change")
        if change is None or not change.count():
            continue
        whose = ", by turbine" * ("turbine" in change.dims)
        line = f"{words}{whose}: {float(change.min()):{form}} to {float(change.max()):{form}}"
        if is_ensemble:
            spread, agreement = (float(result[f"{name}_change_{part}"].mean()) for part in ("spread", "agreement"))
            line += f"; the members' spread is {spread:{form[1:]}} and their agreement {agreement:.0%}, on average"
        lines.append(line)
    return lines


def change_summary(result: xr.Dataset) -> str:
    title = "Change from {} to {}, from least to greatest:".format(*result.period.values)
    return "\n- ".join([title, *change_lines(result)])
