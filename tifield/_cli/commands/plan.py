"""`tifield plan`: sector management that makes a farm pass."""

from argparse import Namespace

import pandas as pd

from tifield import design, plot
from tifield._cli import inputs
from tifield._cli.changes import compare
from tifield._cli.figures import check_figure
from tifield._cli.tables import aligned, printable
from tifield._climate.interpolation import at_turbines
from tifield._errors import InputError
from tifield._formats.rules import read_rules, write_rules
from tifield._schema.rules.curtailment import action_in_words, curtail
from tifield._units import number

_RECORDED = ("energy_lost", "share_lost", "energy_curtailed", "energy_regained", "energy_gross", "margin", "failing")


def run(options: Namespace) -> int:
    if options.output and options.output.suffix.lower() != ".csv":
        raise InputError(f"{options.output}: the rules are a table. Give a name that ends in .csv.")
    inputs.check_output(options)
    check_figure(options)
    farm = inputs.farm_from(options)
    modes = inputs.modes_from(options, farm)
    climate = at_turbines(farm, inputs.climate_from(options))
    search = {name: getattr(options, name) for name in ("margin", "min_width", "max_rules", "rounds", "seed")}
    rules = design.sector_plan(
        farm,
        climate,
        deficit=inputs.deficit_from(options),
        power_levels=[number(text, "1", "--power-levels") for text in options.power_levels],
        modes=modes,
        **search,
        **inputs.verdict_settings(options, one_exponent=True),
    )
    if options.output:
        parts = [read_rules(options.curtail), rules] if options.curtail else [rules]
        write_rules(pd.concat([part for part in parts if len(part)] or [rules]), options.output, options.overwrite)
    text = f"{_rule_table(rules)}\n\n{_balance(rules)}" if len(rules) else "No rule is needed, or none would help."
    record = {"rules": rules.to_dict("records")} | {name: rules.attrs[name] for name in _RECORDED}
    managed = curtail(farm, rules, modes=modes)
    return compare(
        options, [farm, managed], climate, text, record, lambda ax, after: after and plot.stops(managed, ax=ax)
    )


def _rule_table(rules: pd.DataFrame) -> str:
    columns = {"Turbine": list(map(printable, rules.turbine))}
    for title, name in zip(("From °", "To °", "From m/s", "To m/s"), rules.columns[1:], strict=False):
        columns[title] = [f"{value:g}" for value in rules[name]]
    columns["Action"] = [
        printable(action_in_words(rule.get("power_max"), rule.get("mode"))) for rule in rules.to_dict("records")
    ]
    return "\n".join(aligned(columns))


def _balance(rules: pd.DataFrame) -> str:
    """The cost beside the two losses that an assessment shows. They add up as they are printed."""
    cost = rules.attrs
    energy = [round(cost[name]) for name in ("energy_curtailed", "energy_lost")]
    share = [round(cost[name] / (cost["energy_gross"] or 1), 4) for name in ("energy_curtailed", "energy_lost")]
    columns = {"Change": ["Loss to wind sector management", "Wake loss", "Cost of the plan"]}
    for title, (taken, lost), form in (("MWh a year", energy, "+,"), ("Of the gross AEP", share, "+.2%")):
        columns[title] = [format(value, form) for value in (taken, lost - taken, lost)]
    count = "1 rule costs" if len(rules) == 1 else f"{len(rules)} rules cost"
    total = f"{count} {energy[1]:,} MWh a year, or {cost['share_lost']:.2%} of the net AEP."
    return "\n".join([total, "", *aligned(columns)])
