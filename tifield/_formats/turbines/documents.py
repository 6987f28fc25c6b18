"""Turbines in YAML or JSON: FLORIS', windIO's, and those of windIO's forerunner FUSED-Wind."""

import math

import numpy as np

from tifield._formats.document import Node
from tifield._formats.turbines.description import TurbineDescription, on_common_speeds, within_table

_CUBIC_KNOTS = 101


def is_turbine(node: Node) -> bool:
    return node.get("power_thrust_table", "performance", "c_t_curve") is not None


def _optional(node: Node, *names: str) -> float | None:
    return None if (found := node.get(*names)) is None else found.number()


def curves_in(node: Node) -> TurbineDescription:
    if not is_turbine(node):
        raise node.error("is no turbine: it has neither 'performance' (windIO) nor 'power_thrust_table' (FLORIS).")
    curves = (_floris if node.get("power_thrust_table") else _windio if node.get("performance") else _fused_wind)(node)
    curves.name = name.text() if (name := node.get("turbine_type", "name")) else ""
    curves.rotor_diameter, curves.hub_height = _optional(node, "rotor_diameter"), _optional(node, "hub_height")
    return curves


def _floris(node: Node) -> TurbineDescription:
    table = node.need("power_thrust_table")
    speed, power, thrust = (
        table.need(*names).vector() for names in (["wind_speed"], ["power"], ["thrust_coefficient", "thrust"])
    )
    speed, power, thrust = on_common_speeds(node.source, (speed, power), (speed, thrust))
    if table.get("thrust_coefficient"):
        density = _optional(table, "ref_air_density")
        return TurbineDescription(node.source, "a FLORIS turbine", speed, power, "kW", thrust, air_density=density)
    # Up to FLORIS 3, "power" is the power coefficient.
    power = power * (_optional(node, "generator_efficiency") or 1.0)
    density = _optional(node, "ref_density_cp_ct")
    return TurbineDescription(node.source, "a FLORIS 3 turbine", speed, power, "1", thrust, air_density=density)


def _windio(node: Node) -> TurbineDescription:
    performance, source = node.need("performance"), node.source

    def curve(name: str) -> tuple[np.ndarray, np.ndarray]:
        found = performance.need(f"{name}_curve")
        return found.need(f"{name}_wind_speeds").vector(), found.need(f"{name}_values").vector()

    names = {
        "cut_in_speed": "cutin_wind_speed",
        "rated_speed": "rated_wind_speed",
        "cut_out_speed": "cutout_wind_speed",
    }
    stated = {ours: found.number() for ours, theirs in names.items() if (found := performance.get(theirs))}
    if performance.get("power_curve"):
        unit, power = "W", curve("power")
    elif performance.get("Cp_curve"):
        speed, coefficient = curve("Cp")
        unit, power = "1", (speed, coefficient * (_optional(performance, "generator_efficiency") or 1.0))
    else:
        cut_in, rated, cut_out = (performance.need(name).number() for name in names.values())
        if not 0 <= cut_in < rated < cut_out:
            raise performance.error("its cut-in, rated and cut-out wind speeds do not rise. Correct them.")
        share = np.linspace(0, 1, _CUBIC_KNOTS)
        speed = np.append(cut_in + share * (rated - cut_in), cut_out)
        unit, power = "W", (speed, performance.need("rated_power").number() * np.append(share**3, 1))
        source.warn(
            "it has rated values alone, so power is taken to rise with the cube of the wind speed above cut-in."
        )
    speed, watts, thrust = on_common_speeds(source, power, curve("Ct"))
    settings = within_table(source, stated, speed)
    most = _optional(performance, "rated_power") or math.inf
    return TurbineDescription(
        source, "a windIO turbine", speed, watts, unit, thrust, most_power=most, settings=settings
    )


def _fused_wind(node: Node) -> TurbineDescription:
    curves = []
    for curve in (node.need("power_curve"), node.need("c_t_curve")):
        if (pairs := curve.numbers()).ndim != 2 or pairs.shape[1] != 2:
            raise curve.error("needs pairs of a wind speed and a value. Correct it.")
        curves.append((pairs[:, 0], pairs[:, 1]))
    speed, power, thrust = on_common_speeds(node.source, *curves)
    names = {"cut_in_wind_speed": "cut_in_speed", "cut_out_wind_speed": "cut_out_speed"}
    names["c_t_idle"] = "idle_thrust_coefficient"
    settings = {ours: found.number() for theirs, ours in names.items() if (found := node.get(theirs))}
    return TurbineDescription(
        node.source,
        "a FUSED-Wind turbine",
        speed,
        power,
        None,
        thrust,
        air_density=_optional(node, "air_density"),
        settings=settings,
    )
