"""The power-curve JSON of IEC 61400-16: operating modes, each with arrays over speed and other parameters."""

import re

import numpy as np

from tifield._errors import listed
from tifield._formats.document import Node, plain_key
from tifield._formats.turbines.choice import chosen_curves
from tifield._formats.turbines.density import warn_of_stall
from tifield._formats.turbines.description import TurbineDescription, on_common_speeds, within_table

_CUTS = {"lowcutin": "cut_in_speed", "highcutout": "cut_out_speed"}


def is_iec_curves(root: Node) -> bool:
    return (curves := root.get("power_curves")) is not None and curves.get("operating_modes") is not None


def _text(node: Node, *names: str) -> str:
    return found.text() if (found := node.get(*names)) else ""


def _entries(node: Node | None) -> list[Node]:
    return [entry for _, entry in node.items()] if node and node.value else []


def _middle(value: Node) -> float:
    """A parameter's value is a number or a range."""
    return (value.need("min").number() + value.need("max").number()) / 2 if value.get("min") else value.number()


def _values(parameter: Node) -> list[float]:
    if values := parameter.get("values"):
        return [_middle(value) for _, value in values.items()]
    return [_middle(parameter.get("value") or parameter)]


def _mode(curves: Node, wanted: str | None) -> Node:
    modes = [mode for _, mode in curves.need("operating_modes").items()]
    labels = [_text(mode, "label") for mode in modes]
    known = listed(map(repr, labels), most=20)
    if wanted is None:
        default = _text(curves, "default_operating_mode_label", "default_mode")
        index = labels.index(default) if default in labels else 0
        if len(modes) > 1:
            say = curves.source.note if default in labels else curves.source.warn
            say(f"the mode {labels[index]!r} is used. mode= chooses among {known}.")
        return modes[index]
    part, names = plain_key(wanted), [[plain_key(_text(mode, key)) for key in ("label", "name")] for mode in modes]
    found = [n for n, own in enumerate(names) if part in own] or [n for n, own in enumerate(names) if part in str(own)]
    if len(found) != 1:
        raise curves.source.error(f"has no mode that matches {wanted!r}, or several that do. Give one of {known}.")
    return modes[found[0]]


def _parameters(mode: Node) -> dict[str, Node]:
    return {plain_key(_text(one, "label")): one for one in _entries(mode.need("parameters"))}


def _arrays(mode: Node, density_index: int) -> tuple[np.ndarray, ...]:
    """Speed, power and thrust at one value of each other parameter."""
    source, parameters = mode.source, _parameters(mode)
    if "windspeed" not in parameters or not parameters["windspeed"].get("values"):
        raise mode.error("has no parameter 'wind-speed' with values. Check that the file is whole.")
    values = {key: _values(one) for key, one in parameters.items() if one.get("values") or key == "airdensity"}
    axes = [key for key in values if parameters[key].get("values")]
    axes.sort(key=lambda key: axis.number() if (axis := parameters[key].get("axis")) else 0)
    chosen: dict[str, int | slice] = {"windspeed": slice(None), "airdensity": density_index}
    for key in (key for key in axes if key not in chosen):
        chosen[key] = middle = len(values[key]) // 2
        label = _text(parameters[key], "label")
        source.warn(f"its curves vary with {label}, and those of the middle value, {values[key][middle]:g}, are used.")
    shape, speed, curves = [len(values[key]) for key in axes], np.array(values["windspeed"]), []
    for node in (mode.need("power"), mode.need("thrust_coefficient")):
        array = node.numbers()
        if list(array.squeeze().shape) != [size for size in shape if size > 1]:
            raise node.error(f"has the shape {array.shape}, but its parameters have {tuple(shape)}. Correct it.")
        curves.append((speed, array.reshape(shape)[tuple(chosen[key] for key in axes)]))
    return on_common_speeds(source, *curves)


def _cuts(mode: Node) -> dict[str, float]:
    """Of several limits, that of the longest mean holds for ten-minute speeds. The others are for gusts."""
    cuts = sorted(_entries(mode.get("cuts")), key=lambda cut: period.number() if (period := cut.get("period")) else 600)
    kinds = [_CUTS.get(plain_key(_text(cut, "cut_type", "kind"))) for cut in cuts]
    return {kind: cut.need("wind_speed").number() for kind, cut in zip(kinds, cuts, strict=True) if kind}


def _design_class(root: Node, mode: Node) -> dict[str, str]:
    own, classes = [label.text() for label in _entries(mode.get("design_bases"))], []
    for basis in _entries(root.get("design_bases")):
        if not own or _text(basis, "label") in own:
            parts = (("design_class", "class_label"), ("turbulence", "category"))
            name = "".join(_text(basis.get(part) or basis, key) for part, key in parts)
            # Edition 2's categories have the same letters, and other limits.
            is_old = re.search(r"1999|edition': '2", str(getattr(basis.get("certification"), "value", "")))
            classes.append(f"{name} of edition 2" if is_old else name)
    if len(set(classes)) == 1 and re.fullmatch(r"I{1,3}(A\+|A|B|C)", classes[0]):
        root.source.note(f"its IEC class is {classes[0]}, as it states.")
        return {"iec_class": classes[0]}
    if classes:
        root.source.note(
            f"its design bases ({listed(classes)}) do not give a single standard IEC class, and are not read."
        )
    return {}


def read_iec_curves(root: Node, air_density: float | None, wanted_mode: str | None) -> TurbineDescription:
    source, turbine, mode = root.source, root.need("turbine"), _mode(root.need("power_curves"), wanted_mode)
    densities = _values(stated) if (stated := _parameters(mode).get("airdensity")) else []
    warn_of_stall(source, [_text(turbine, "regulation_type")])
    overridden = (mode.get("overrides") or mode).get("available_hub_heights")
    offered = overridden or turbine.get("available_hub_heights")
    heights = []
    if offered and offered.value:
        heights = [offered.need(end).number() for end in ("min", "max")] if offered.get("min") else [*offered.vector()]

    def read(index: int) -> TurbineDescription:
        speed, power, thrust = _arrays(mode, index)
        return TurbineDescription(
            source,
            "an IEC 61400-16 power curve",
            speed,
            power,
            "W",
            thrust,
            name=_text(turbine, "model_name"),
            rotor_diameter=turbine.need("rotor_diameter").number(),
            air_density=densities[index] if densities else None,
            settings=within_table(source, _cuts(mode), speed) | _design_class(root, mode),
            offered_heights=heights,
        )

    return chosen_curves(source, read, densities, [""] * len(densities), air_density, None) if densities else read(0)
