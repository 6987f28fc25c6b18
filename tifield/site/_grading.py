"""Every check on one batch of cells."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tifield._schema.bins import average_speed, spans_the_wind
from tifield._schema.limits import within_limits
from tifield._sweep import WindArrays, intensity
from tifield._turbulence import (
    DesignLimits,
    Exposure,
    Method,
    SimulatedMean,
    WohlerMean,
    critical_records,
)
from tifield.site import _grades as grades
from tifield.site._conditions import CONDITIONS, KEY
from tifield.site._grades import CHECKS, Graded
from tifield.site._limits import DesignBasis, Limits
from tifield.site._lowest_class import TROPICAL, Obstacle, lowest_class
from tifield.site._wind_checks import AmbientSigma, SpeedWeights, Utilisation, weibull_shape

_MISSING = np.full((1, 1, 1, 1), np.nan)


class Candidate(NamedTuple):
    """A standard speed class in category C. It has no `turbulence` if the climate lacks the speeds to check."""

    turbulence: DesignLimits | None
    basis: DesignBasis


@dataclasses.dataclass(frozen=True)
class Grading:
    method: Method
    limits: Limits
    turbulence: DesignLimits
    basis: DesignBasis
    candidates: tuple[Candidate, ...]
    weights: SpeedWeights
    around_rated: np.ndarray
    hub_height: np.ndarray
    with_input: tuple[str, ...]
    """The checks that the lowest class rests on."""

    @property
    def edition_4(self) -> bool:
        return self.method.edition == "iec_ed4"

    def run(self, mean: WohlerMean | SimulatedMean, batch: WindArrays) -> dict[str, np.ndarray]:
        given = {name.removeprefix(KEY): values for name, values in batch.items() if name.startswith(KEY)}
        for name in given.keys() & CONDITIONS:
            within_limits(given[name], name)
        own = self.method.terrain_factor
        given["applied_factor"] = np.full((1, 1, 1, 1), own) if isinstance(own, float) else batch["terrain_factor"]
        wind = {name: values for name, values in batch.items() if not name.startswith(KEY)}
        exposure = Exposure.of(mean, wind)
        shape = (mean.exponents.size, self.hub_height.size, max(values.shape[-1] for values in batch.values()))
        with np.errstate(invalid="ignore", divide="ignore"):
            found = self._results(exposure, mean.hubs.row, given, shape)
        if "count" in wind:
            # The conditions may have more cells than the climate, whose speeds are the same in all of those.
            for prefix in ("", "extreme_"):
                speed = found[f"{prefix}critical_speed"][..., : exposure.by_speed.shape[-1]]
                records = critical_records(wind, mean.hubs, speed.reshape(-1, *speed.shape[-2:]))
                found[f"{prefix}critical_records"] = np.broadcast_to(
                    records[0] if prefix else records, shape[bool(prefix) :]
                )
        return found

    def _results(
        self, exposure: Exposure, row: np.ndarray, given: WindArrays, shape: tuple[int, ...]
    ) -> dict[str, np.ndarray]:
        design, limits, speed = self.turbulence, self.limits, self.weights.speed
        total = exposure.by_speed.sum(axis=1)
        average = np.where((total > 0) & spans_the_wind(speed), average_speed(exposure.by_speed, speed), np.nan)
        by_speed = np.where(total[:, None] > 0, exposure.by_speed, np.nan)[row]
        site = self._at_hubs(given, exposure, row)
        site |= {"average_speed": average[row], "load_sums": self.weights.sums(by_speed)}
        ambient = None
        if self.edition_4:
            site["weibull_shape"] = weibull_shape(exposure.by_speed, speed, average)[row]
            ambient = AmbientSigma.of(exposure, speed, average, row, self.method, limits)
            if "sigma_extreme" in given:
                stated = given["sigma_extreme"][:, 0] * site["applied_factor"][:, None]
                ambient = ambient._replace(fifty_year=np.where(stated > 0, stated, ambient.fifty_year))

        effective, extreme = self._turbulence(design, exposure, ambient, by_speed)
        load_ratio = design.load_ratio(exposure.effective, exposure.by_speed, row, self.weights.exponents[:-1])
        checks = {
            "effective_turbulence": effective.graded(load_ratio <= limits.load_ratio_caution),
            "extreme_turbulence": extreme.graded(),
            "extreme_wind": grades.extreme_wind(site, self.basis, limits, self.edition_4),
            **self._by_mean_speed(site, self.basis),
            **self._in_any_class(site, self.basis),
        }
        found = {
            name: np.stack([np.broadcast_to(checks[check][part], shape) for check in CHECKS], axis=2)
            for part, name in enumerate(Graded._fields)
        }
        code, decider = lowest_class(self._obstacles(site, exposure, ambient, by_speed), shape)
        return found | {
            "lowest_class": code[:, :-1],
            "deciding_check": decider[:, :-1],
            "farm_class": code[:, -1],
            "farm_deciding_check": decider[:, -1],
            "critical_speed": np.broadcast_to(effective.speed, shape),
            "extreme_critical_speed": np.broadcast_to(extreme.speed, shape[1:]),
            "ti_effective": np.broadcast_to(intensity(exposure.effective, speed), (*shape[:2], speed.size, shape[2])),
            "load_ratio": np.broadcast_to(load_ratio, shape),
            "pdf_ratio": np.broadcast_to(self.weights.pdf_ratio(by_speed, self.basis), shape[1:]),
            "average_speed": np.broadcast_to(site["average_speed"], shape[1:]),
        }

    def _at_hubs(self, given: WindArrays, exposure: Exposure, row: np.ndarray) -> dict[str, np.ndarray]:
        """Each condition as the one number that is graded, over turbine × cell."""
        site = {name: given.get(name, _MISSING)[:, 0, 0].astype(float) for name in (*CONDITIONS, "applied_factor")}

        @functools.cache
        def rose() -> np.ndarray:
            weight = self.weights.speed[:, None] ** (3 if self.edition_4 else 0)
            by_sector = (exposure.weather.frequency * weight).sum(axis=2)
            return (by_sector / by_sector.sum(axis=1, keepdims=True))[row]

        for name in ("shear", "inflow")[: 1 + self.edition_4]:
            if name in given and given[name].shape[1] > 1:
                site[name] = np.where(rose() == 0, 0, rose() * given[name][:, :, 0]).sum(axis=1)
        site["inflow"] = np.abs(site["inflow"]) if self.edition_4 else np.abs(site["inflow_max"])
        # An extreme that is stated but missing here must not let the mean pass in its place.
        ends = (np.isnan(site[name]) for name in ("air_temperature_min", "air_temperature_max") if name in given)
        site["lacks_temperature"] = functools.reduce(np.logical_or, ends, np.zeros(1, bool))
        if "storm_height" in given:
            exponent = given["storm_shear"][:, 0, 0] if "storm_shear" in given else site["shear"]
            exponent = np.where(np.isnan(exponent), self.limits.storm_shear, exponent)
            speed_up = (self.hub_height[:, None] / given["storm_height"][:, 0, 0]) ** exponent
            site["speed_extreme"] = site["speed_extreme"] * speed_up
        return site

    def _turbulence(
        self, design: DesignLimits, exposure: Exposure, ambient: AmbientSigma | None, by_speed: np.ndarray
    ) -> tuple[Utilisation, Utilisation]:
        """The effective turbulence, by exponent, and the extreme."""
        each = (Utilisation.of(sigma, design.limit, design) for sigma in exposure.effective)
        effective = Utilisation(*map(np.array, zip(*each, strict=True)))
        extreme = Utilisation.of(exposure.worst, design.extreme_limit, design)
        if ambient is not None:
            extreme = extreme.or_worse(Utilisation.of(ambient.fifty_year, design.extreme_limit, design))
            near_rated = dataclasses.replace(design, checked=self.around_rated)
            extreme = extreme.or_worse(Utilisation.of(ambient.representative, design.limit, near_rated))
        # With no wind at any speed to check, a pass would rest on nothing.
        has_wind = ((by_speed > 0) & design.checked[..., None]).any(axis=1)
        effective, extreme = (
            Utilisation(*(np.where(has_wind, part, np.nan) for part in one)) for one in (effective, extreme)
        )
        return effective, extreme

    def _by_mean_speed(self, site: dict[str, np.ndarray], basis: DesignBasis) -> dict[str, Graded]:
        return {
            "speed_distribution": self.weights.graded(site, basis, self.limits, self.edition_4),
            "air_density": grades.air_density(site, basis, self.limits, self.edition_4),
        }

    def _in_any_class(self, site: dict[str, np.ndarray], basis: DesignBasis) -> dict[str, Graded]:
        return {
            "shear": grades.shear(site, basis, self.limits),
            "inflow": grades.inflow(site, basis, self.limits),
            "temperature": grades.temperature(site, basis, self.limits),
            "terrain_complexity": grades.terrain_complexity(site),
        }

    def _obstacles(
        self, site: dict[str, np.ndarray], exposure: Exposure, ambient: AmbientSigma | None, by_speed: np.ndarray
    ) -> Iterator[tuple[Obstacle, Obstacle]]:
        """For each speed class, and then for each tropical one."""

        def worst(start: Obstacle, checks: dict[str, Graded]) -> Obstacle:
            known = (Obstacle.of(name, found) for name, found in checks.items() if name in self.with_input)
            return functools.reduce(Obstacle.or_worse, known, start)

        shared = worst(Obstacle(np.zeros(1), np.array(0)), self._in_any_class(site, self.candidates[0].basis))
        groups = []
        for design, basis in self.candidates:
            needed = Obstacle(np.full(1, np.nan), np.array(0))
            if design is not None:
                effective, extreme = (one.ratio for one in self._turbulence(design, exposure, ambient, by_speed))
                needed = Obstacle(np.maximum(effective, extreme) * design.reference_ti[0], 1 * (extreme > effective))
            groups.append((needed, worst(shared, self._by_mean_speed(site, basis)), basis))
        for tropical in TROPICAL:
            for needed, other, basis in groups:
                own = basis._replace(reference_speed=np.full(1, self.limits.tropical_speed)) if tropical else basis
                yield (
                    needed,
                    worst(other, {"extreme_wind": grades.extreme_wind(site, own, self.limits, self.edition_4)}),
                )
