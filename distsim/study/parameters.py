"""The numbers of the disease and of mobility. A country gives defaults; a region, then a study, may change any."""

from typing import TYPE_CHECKING, Annotated

from distsim.study.section import Section, either
from distsim.study.values import Name, PositiveDuration, Share, number

if TYPE_CHECKING:
    ShareByAge = float | dict[str, float]
else:
    ShareByAge = either(lambda value: "each" if isinstance(value, dict) else "all", all=Share, each=dict[Name, Share])


class Delay(Section):
    """A log-normal number of days, by the mean and deviation of its logarithm."""

    log_mean: Annotated[float, number(-10, 10)] | None = None
    log_sd: Annotated[float, number(0, 5)] | None = None


class Disease(Section):
    asymptomatic_share: Share | None = None
    asymptomatic_infectiousness: Share | None = None  # μ
    decay: Annotated[float, number(0.001, 100_000)] | None = None  # γ, per hour
    linger: PositiveDuration | None = None  # δ
    latent: Delay | None = None
    presymptomatic: Delay | None = None
    symptomatic: Delay | None = None
    asymptomatic: Delay | None = None
    to_hospital: Delay | None = None
    to_death: Delay | None = None
    hospitalized: ShareByAge | None = None
    dead: ShareByAge | None = None


class Habits(Section):
    stay: dict[Name, PositiveDuration] | None = None
    usual_sites: dict[Name, Annotated[int, number(1, 1000, whole=True)]] | None = None
    visits_per_week: dict[Name, dict[Name, Annotated[float, number(0, 1000)]]] | None = None
