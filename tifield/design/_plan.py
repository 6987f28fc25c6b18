"""Sector management that makes a farm pass."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tifield._errors import InputWarning, listed, require_count, warn
from tifield._progress import progress_bar
from tifield._schema.bins import speed_edges
from tifield._schema.provenance import assumptions_of, provenance
from tifield._schema.rules.curtailment import curtail
from tifield._schema.rules.mode_curves import checked_modes, curves_on, with_knots_of
from tifield._turbulence import Fatigue, Method, one_site, suitability
from tifield._units import number_within
from tifield._wakes import Solver, WakeModels, annual_energy
from tifield.design._plan_rules import Choices, power_shares
from tifield.design._stop_search import Search
from tifield.models import DeficitModel, Niayifar
from tifield.typing import DesignClass, Quantity

_MOST_CORRECTIONS = 6
_SHORT_OF = 1 - 1e-6  # of a fatigue sum, so that rounding does not decide


def sector_plan(
    farm: xr.Dataset,
    climate: xr.Dataset,
    *,
    iec_class: DesignClass | None = None,
    wohler: Quantity = 10,
    method: Method | str = "iec_ed3_a1",
    speed_range: Quantity | None = None,
    deficit: DeficitModel = Niayifar(),
    margin: Quantity = 0,
    min_width: Quantity = 10,
    power_levels: Quantity = (0.25, 0.5, 0.75),
    modes: Mapping[str, xr.Dataset] | None = None,
    max_rules: int = 4,
    rounds: int = 100,
    seed: int = 0,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Find rules of wind sector management that make every turbine pass, at little cost in energy.

    A rule stops a waked turbine, or it stops or derates the neighbour that causes the wake. It covers whole degrees and
    whole wind speed bins. A search picks the rules that lose the least annual energy production (AEP) that it can find.
    The rules of a plan do not overlap. Rules that the farm has already are kept, and are not listed in the plan.

    Parameters
    ----------
    farm
        The wind farm, from `wind_farm` or `read_farm`.
    climate
        The wind climate of one site, which may differ by turbine.
    iec_class
        The IEC class, such as `"IIB"` or a `ClassS`; or one for each turbine, in order or by name. None takes the class
        of each turbine's type.
    wohler
        The Wöhler exponent m, as one number from 1 to 30.
    method
        The rules of effective turbulence: a `Method`, or a name that `Method.named` takes. A method that uses RANS is
        refused.
    speed_range
        The lowest and the highest wind speed in m/s at which the turbulence is checked. None takes 0.6 times the rated
        wind speed to cut-out, or Vave to 2 Vave in edition 4.
    deficit
        The wake deficit model for the AEP, from `tifield.models`. `KEpsilon` is refused.
    margin
        The least `margin` of `suitability` that every turbine must keep, as a fraction up to 0.5 or as `"2 %"`. If its
        ambient turbulence alone leaves a turbine less, the plan only makes it pass, with a warning.
    min_width
        The narrowest sector of a rule, in degrees. It is rounded up to whole degrees.
    power_levels
        The power limits that a rule may have as its `power_max`, as fractions of the turbine's peak power from 0.01 to
        0.99. With `()` and no `modes`, every rule stops its turbine.
    modes
        Reduced modes that a rule may switch to, as turbine types by name. Each is offered to the turbines that have its
        rotor. Give the same modes to `curtail`. None offers no modes.
    max_rules
        The greatest number of rules for one turbine.
    rounds
        How many times the search takes a few rules out and chooses them anew.
    seed
        The seed of the search's random numbers.
    progress
        Whether to show a progress bar. None shows one in a terminal or a notebook, once the work has taken a second.

    Returns
    -------
    pandas.DataFrame
        The rules for `curtail`, one to a row: `turbine`, `direction_from` and `direction_to` in degrees, and
        `speed_min` and `speed_max` in m/s. If some rules limit the power, there is a column `power_max` in W, with 0
        for a stopped turbine. If some switch modes, there is a column `mode`. The `attrs` hold:

        - `energy_lost`, the fall of the net AEP in MWh, and `share_lost`, that as a share of the net AEP before
        - `energy_curtailed` and `energy_regained` in MWh a year, whose difference is `energy_lost`. They are the rise
          of the curtailment loss and the fall of the wake loss, which `annual_energy` gives as shares of
          `energy_gross`.
        - `margin`: the least margin of any turbine with the plan
        - `failing`: the names of the turbines that still fail, with a warning. No plan can save a turbine whose ambient
          turbulence alone fails the class. Any other needs a higher `max_rules`, or another position.
    """
    for name, value, least in (("max_rules", max_rules, 1), ("rounds", rounds, 0), ("seed", seed, 0)):
        require_count(name, value, least)
    spare = number_within(margin, "1", "margin", 0, 0.5)
    width = max(math.ceil(number_within(min_width, "degree", "min_width", 0, 360) - 1e-9), 1)
    shares, types = power_shares(power_levels), checked_modes(modes)
    settings: dict[str, Any] = {"iec_class": iec_class, "wohler": wohler, "method": method, "speed_range": speed_range}
    dataset = one_site(farm, climate)[0].farm.dataset  # so that a sweep is refused before it is computed
    models, verdict = WakeModels.of(deficit).for_speed_alone(), suitability(farm, climate, **settings)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the verdict has given them
        dataset, notes = with_knots_of(dataset, list(types.values())), assumptions_of(verdict)
        curves = np.reshape([curves_on(dataset, kind) for kind in types.values()], (-1, 2, dataset.sizes["speed"]))
        fatigue = Fatigue.of(dataset, climate, **settings, modes=curves if types or shares.size else None)
        checked, edges = fatigue.inputs.farm, speed_edges(fatigue.geometry.speed)
        choices, names = Choices.of(checked, shares, types, width, max_rules), checked.names
        everyone, rules = np.arange(names.size), choices.table([], names, edges)
        floor = fatigue.terms(everyone, checked.stops.plus(everyone, 0, 360, 0, np.inf, 0, -1))[0].sum(axis=1)
        hopeless, cramped = (
            ((floor >= _SHORT_OF * fatigue.allowed(np.full(names.size, aim))) & fatigue.checked).any(axis=1)
            for aim in (0.0, spare)
        )
        aims, wanted = np.where(cramped, 0.0, spare), fatigue.checked & ~hopeless[:, None]
        allowed = np.where(wanted, _SHORT_OF * fatigue.allowed(aims), np.inf)
        failing = np.flatnonzero((fatigue.terms(everyone)[0].sum(axis=1) > allowed).any(axis=0))
        if failing.size:
            part, random = slice(failing[0], failing[-1] + 1), np.random.default_rng(seed)
            search = Search(fatigue.at_speeds(part), Solver.of(checked, models), allowed[:, part], choices)
            search.start(random)
            with progress_bar(rounds, 0, "Sector plan", progress, "round") as bar:
                for _ in range(rounds):
                    search.shake(random)
                    bar.update()
            search.tighten(random)
            # With thrust at the waked speed, a rule changes other wakes too, which the search does not see.
            for _ in range(_MOST_CORRECTIONS):
                rules = choices.table(search.rules, names, edges[part.start :])
                verdict = suitability(curtail(dataset, rules, modes=types), climate, **settings)
                ratio = (verdict.ti_effective / verdict.ti_limit).values[:, part] / (1 - aims[:, None])
                over = np.nan_to_num(ratio) ** fatigue.exponent
                if not (short := wanted[:, part] & (over > 1)).any():
                    break
                search.allowed[short] = np.maximum(
                    search.sums[short] / over[short] / 1.002, floor[:, part][short] + 1e-7
                )
                search.cover(2.0, random)
        managed = curtail(dataset, rules, modes=types)
        before, after = (annual_energy(one, climate, deficit=deficit) for one in (dataset, managed))
    suitable = verdict.suitable.values
    faults = {
        "No plan can save {}: the ambient turbulence alone fails the class.": hopeless,
        f"The ambient turbulence alone leaves {{}} less than the margin of {spare:.1%}, so the plan only makes them "
        "pass. Ask for a smaller margin.": cramped & ~hopeless,
        "{} still fail with this plan. Raise max_rules, or move them.": ~suitable & ~hopeless,
        f"{{}} have less than the margin of {spare:.1%} with this plan. Raise max_rules, or move them.": suitable
        & (verdict.margin.values < aims - 1e-6),
    }
    notes += [warn(text.format(listed(names[who], most=20))) for text, who in faults.items() if who.any()]
    rules.attrs = provenance("Sector plan", [*notes, *assumptions_of(after)]) | _cost(before, after)
    rules.attrs |= {"margin": float(verdict.margin.min()), "failing": names[~suitable].tolist()}
    return rules


def _cost(before: xr.Dataset, after: xr.Dataset) -> dict[str, float]:
    lost = float((before.energy_net - after.energy_net).sum())
    curtailed = float(((after.curtailment_loss - before.curtailment_loss) * before.energy_gross).sum())
    return {
        "energy_lost": lost,
        "share_lost": lost / (float(before.energy_net.sum()) or 1),
        "energy_curtailed": curtailed,
        "energy_regained": curtailed - lost,
        "energy_gross": float(before.energy_gross.sum()),
    }
