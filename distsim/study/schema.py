"""The schema of a study. docs/studies.md describes every key."""

import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from distsim import limits
from distsim.study.measures import AnyMeasure
from distsim.study.parameters import Disease, Habits
from distsim.study.section import Problem, Section, either
from distsim.study.values import (
    Count,
    CountOverTime,
    Date,
    DateOrder,
    Duration,
    DurationOverTime,
    Flag,
    Moment,
    Name,
    Names,
    ShareOverTime,
    SiteRate,
    duration,
    number,
    word,
)
from distsim.study.yaml_file import Document


def _shorthand_for(key: str) -> BeforeValidator:
    return BeforeValidator(lambda value: value if isinstance(value, dict | Section) else {key: value})


class RegionChoice(Section):
    name: Name
    scale: Annotated[float, number(0.000001, 10_000)] = 1.0


class Transmission(Section):
    """Rates per hour: β at sites and ξ at home. The defaults are the paper's fit of Bern."""

    site: SiteRate = 0.0337
    household: Annotated[float, number(0, 1000)] = 0.0038


class Seeds(Section):
    exposed: Count = 0
    asymptomatic: Count = 0
    symptomatic: Count = 0


if TYPE_CHECKING:
    Initial = Seeds | Literal["from_cases"]
else:
    Initial = either(
        lambda value: "word" if isinstance(value, str) else "seeds",
        word=Annotated[str, word("from_cases")],
        seeds=Seeds,
    )


class Mobility(Habits):
    realizations: Annotated[int, number(1, limits.ROLLOUTS, whole=True)] | None = None


class Testing(Section):
    since: Moment = Field(default=0, alias="from")
    until: Moment | None = None
    policy: Annotated[str, word("symptomatic", "screening")] = "symptomatic"
    share: ShareOverTime = 1.0
    screening: ShareOverTime = 0.0
    ages: Names | None = None
    every: Duration = duration("24 h")
    capacity: CountOverTime | None = None
    order: Annotated[str, word("oldest", "risk")] = "oldest"
    lapse: Duration = duration("14 d")
    delay: DurationOverTime = duration("30 min")
    sensitivity: ShareOverTime = 1.0
    specificity: ShareOverTime = 1.0


class CaseSource(Section):
    file: Name
    area: Name | None = None
    area_population: Annotated[int, number(1, 10**10, whole=True)] | None = None
    counts: Annotated[str, word("cumulative", "daily")] | None = None
    date_order: DateOrder | None = None


Bound = Annotated[float, number(-(10**9), 10**9)]


class Parameter(Section):
    bounds: list[Bound]
    log: Flag = False

    @model_validator(mode="after")
    def _bounds_span_something(self) -> Self:
        if len(self.bounds) != 2 or self.bounds[0] >= self.bounds[1]:
            raise Problem((), f"the bounds {self.bounds} are not allowed. Expected [low, high], with low under high.")
        if self.log and self.bounds[0] <= 0:
            raise Problem((), f"the bounds {self.bounds} are not allowed on a log scale. Expected both above 0.")
        return self


class Calibration(Section):
    cases: Annotated[CaseSource, _shorthand_for("file")]
    parameters: Annotated[dict[Name, Annotated[Parameter, _shorthand_for("bounds")]], Field(min_length=1)]
    trials: Annotated[int, number(1, limits.TRIALS, whole=True)] = 100
    sobol: Annotated[int, number(2, limits.TRIALS, whole=True)] = 10
    acquisition: Annotated[str, word("composite", "knowledge_gradient", "log_nei", "sobol")] = "composite"
    parallel: Annotated[int, number(1, 1000, whole=True)] = 1
    holdout: Annotated[int, number(0, limits.DAYS, whole=True)] = 0

    @model_validator(mode="after")
    def _parallel_needs_an_acquisition_for_it(self) -> Self:
        if self.parallel > 1 and self.acquisition == "knowledge_gradient":
            raise Problem(
                ("parallel",),
                f"{self.parallel} is not allowed with the knowledge gradient, which proposes one trial at a time. "
                "Set `acquisition` to composite or log_nei.",
            )
        return self


class FitChoice(Section):
    source: Name = Field(alias="from")
    use: Annotated[str, word("best", "draws")] = "best"


class Sweep(Section):
    scenarios: Annotated[dict[Name, dict[Name, Any]], Field(min_length=1)] = Field(default={"baseline": {}})
    grid: dict[Name, Annotated[list[Any], Field(min_length=1)]] = Field(default={})


class Study(Section):
    """A validated study. Make one with `distsim.load_study`."""

    region: Annotated[RegionChoice, _shorthand_for("name")]
    start: Date | None = None
    days: Annotated[int, number(1, limits.DAYS, whole=True)] = 120
    rollouts: Annotated[int, number(1, limits.ROLLOUTS, whole=True)] = 100
    seed: Annotated[int, number(0, 10**18, whole=True)] = 0
    transmission: Transmission = Field(default_factory=Transmission)
    initial: Initial = Field(default_factory=Seeds)
    influx: Annotated[float, number(0, 100_000)] = 0.0
    disease: Disease = Field(default_factory=Disease)
    mobility: Mobility = Field(default_factory=Mobility)
    testing: Testing | None = None
    measures: dict[Name, AnyMeasure] = Field(default={}, max_length=limits.MEASURES)
    record: list[Annotated[str, word("daily", "infections")]] = Field(default=["daily"])
    calibration: Calibration | None = None
    fit: Annotated[FitChoice, _shorthand_for("from")] | None = None
    sweep: Sweep | None = None

    _source: Document = PrivateAttr(default_factory=lambda: Document({}))

    @property
    def source(self) -> Document:
        """The keys as they were written, and where."""
        return self._source

    def day(self, moment: int | datetime.date) -> int:
        """A point in time as days from the start."""
        if isinstance(moment, int):
            return moment
        assert self.start is not None  # Loading refuses a date without a start.
        return (moment - self.start).days
