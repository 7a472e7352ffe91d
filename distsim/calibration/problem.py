"""What a calibration is to solve: the reported cases on the study's days, and the box of parameters."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim.calibration.cases import read_cases
from distsim.calibration.fit import Fit, Values, seeds_from_cases
from distsim.errors import InputError
from distsim.region.region import Region
from distsim.region.resolve import resolve
from distsim.study.overrides import with_values
from distsim.study.scenarios import FIXED_KEYS
from distsim.study.schema import Calibration, Parameter, Study
from distsim.study.section import Problem as Fault
from distsim.study.variant import Variant, fingerprint, model_of

POOL = 8
"""Realizations that all trials share, unless the study gives `mobility.realizations`."""


@dataclass(frozen=True)
class Axis:
    """One parameter, and its map to [0, 1]."""

    path: str
    low: float
    high: float
    log: bool
    whole: bool

    def to_unit(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def from_unit(self, unit: float) -> float:
        value = self.low * (self.high / self.low) ** unit if self.log else self.low + unit * (self.high - self.low)
        value = min(max(float(value), self.low), self.high)
        return round(value) if self.whole else value


@dataclass(frozen=True)
class Problem:
    study: Study
    """With its seeds as numbers, and its pool of realizations."""
    settings: Calibration
    axes: Sequence[Axis]
    observed: NDArray[np.float64]
    """Scaled to the region. NaN on a day with no report."""
    cases_at_start: float | None
    searched: Variant
    warnings: list[str]

    @property
    def fitted(self) -> NDArray[np.float64]:
        """`observed` without the days that are held out."""
        return np.where(
            np.arange(len(self.observed)) < _days_fitted(self.observed, self.settings), self.observed, np.nan
        )

    @property
    def pool(self) -> int:
        return min(self.study.mobility.realizations or POOL, self.study.rollouts)

    def to_unit(self, values: Values) -> list[float]:
        return [axis.to_unit(values[axis.path]) for axis in self.axes]

    def from_unit(self, point: Sequence[float] | NDArray[np.float64]) -> Values:
        return {axis.path: axis.from_unit(unit) for axis, unit in zip(self.axes, point, strict=True)}

    def as_fit(self, values: Values | None = None) -> Fit:
        """By default at the middle of the box, which is good enough to check a study that will use the fit."""
        assert self.study.start
        return Fit(values or self.from_unit([0.5] * len(self.axes)), [], self.study.start, self.cases_at_start)

    def identity(self) -> dict[str, Any]:
        """The settings that stored trials depend on."""
        settings = {key: value for key, value in self.settings.plain().items() if key not in ("cases", "parallel")}
        cases = {"cases": {"fingerprint": fingerprint(self.observed.tolist())}}
        return {"calibration": settings | cases, "calibration.rollouts": self.study.rollouts}


def pose(study: Study, region: Region) -> Problem:
    try:
        return _pose(study, region)
    except Fault as fault:
        raise fault.placed_in(study.source) from None


def _pose(study: Study, region: Region) -> Problem:
    settings, start = study.calibration, study.start
    assert settings and start
    if study.rollouts < 2:
        raise Fault(("rollouts",), "1 is not allowed in a calibration. Expected 2 or more, to measure a trial's noise.")
    totals, warnings = _scaled_totals(settings, region)
    if study.region.scale != 1 and settings.cases.area_population is None:
        sentence = "the region is scaled, but the cases are not. Give `area_population`, the people that they are from."
        warnings.append(str(Fault(("calibration", "cases"), sentence).placed_in(study.source)))
    observed = np.array([totals.get(start + datetime.timedelta(day), np.nan) for day in range(study.days)])
    if np.isnan(observed).all():
        span = f"run from {min(totals)} to {max(totals)}" if totals else "are all blank"
        end = start + datetime.timedelta(study.days - 1)
        raise Fault(("calibration", "cases"), f"its reports {span}, but the study runs from {start} to {end}.")
    if np.isnan(observed[: max(_days_fitted(observed, settings), 0)]).all():
        raise Fault(("calibration", "holdout"), f"{settings.holdout} days leave no report to fit.")

    latest = max((date for date in totals if date <= start), default=None)
    changes: Values = {"mobility.realizations": study.mobility.realizations or POOL}
    if study.initial == "from_cases":
        if latest is None:
            raise Fault(("initial",), f"from_cases needs a report by {start}, but the first is of {min(totals)}.")
        if latest < start:
            warnings.append(f"No cases are reported for {start}, so the seeds follow the report of {latest}.")
        changes["initial"] = seeds_from_cases(totals[latest], study)
    study = with_values(study, changes, study.source.place_of(("calibration",)))
    sown = any(path == "influx" or path.startswith("initial.") for path in settings.parameters)
    if not (sown or study.influx or model_of(study)["initial"]["exposed"]):
        raise Fault(("initial",), "nobody is exposed at the start and there is no `influx`, so nothing can spread.")

    paths = sorted(
        settings.parameters, key=lambda path: sum(path.startswith(f"{other}.") for other in settings.parameters)
    )
    axes = [_axis(path, settings.parameters[path], study, region) for path in paths]
    variant = Variant("baseline", model_of(study), model_of(resolve(study, region)), region.fingerprint)
    # A seed of its own, so that the search shares no rollout and no realization with the run that checks it.
    searched = replace(variant, model=variant.model | {"seed": int(fingerprint(["search", study.seed])[:14], 16)})
    cases_at_start = None if latest is None else totals[latest] / region.people
    return Problem(study, settings, axes, observed, cases_at_start, searched, warnings)


def _days_fitted(observed: NDArray[np.float64], settings: Calibration) -> int:
    return int(np.flatnonzero(~np.isnan(observed))[-1]) + 1 - settings.holdout


def _scaled_totals(settings: Calibration, region: Region) -> tuple[dict[datetime.date, float], list[str]]:
    source = settings.cases
    try:
        cases = read_cases(source.file, source.area, source.counts, source.date_order)
    except InputError as error:
        raise Fault(("calibration", "cases"), str(error)) from None
    scale = region.people / (source.area_population or region.people)
    return {date: total * scale for date, total in cases.totals.items()}, list(cases.warnings)


def _axis(path: str, parameter: Parameter, study: Study, region: Region) -> Axis:
    at = ("calibration", "parameters", path)
    if path.split(".")[0] in (*FIXED_KEYS, "seed", "region") or path == "mobility.realizations":
        raise Fault(at, "all trials share this key, so it cannot be fitted.")

    def try_out(value: float) -> None:
        resolve(with_values(study, {path: value}, f"{study.source.place_of(at)}, calibration.parameters"), region)

    low, high = parameter.bounds
    try_out(low)
    try_out(high)
    try:
        try_out(low + min(high - low, 1) / 2)
    except InputError:
        return Axis(path, int(low), int(high), parameter.log, whole=True)
    return Axis(path, low, high, parameter.log, whole=False)
