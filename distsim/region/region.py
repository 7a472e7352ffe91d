"""A region in memory: flat arrays of people and sites, in which a row's number is its id."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from distsim.region.countries import COUNTRIES
from distsim.study.parameters import Disease, Habits
from distsim.study.section import Section
from distsim.study.values import Flag, Name, Names, number, word

FORMAT_VERSION = 1
EARTH_RADIUS_KM = 6371.0
OTHER_SETTINGS = ("household", "influx", "seed")
"""Where people are infected, if not at a site."""


class Source(Section):
    what: Name
    credit: Name
    licence: Name | None = None


class Description(Section):
    """What region.yaml holds."""

    format: Annotated[int, number(1, FORMAT_VERSION, whole=True)] = FORMAT_VERSION
    name: Name
    country: Annotated[str, word(*COUNTRIES)] | None = None
    age_groups: Names | None = None
    disease: Disease = Field(default_factory=Disease)
    mobility: Habits = Field(default_factory=Habits)
    synthetic: Flag = False
    sources: list[Source] = Field(default=[])

    @property
    def ages(self) -> list[str]:
        """The region's own age groups, or else its country's."""
        return self.age_groups or (list(COUNTRIES[self.country].ages) if self.country else [])


class Visits(NamedTuple):
    """Recorded check-ins, sorted by person and then time. One person's visits do not overlap."""

    person: NDArray[np.int32]
    site: NDArray[np.int32]
    start: NDArray[np.int64]
    """Whole seconds: from the study's start, or from 1970-01-01 00:00 if `dated`."""
    end: NDArray[np.int64]
    dated: bool


@dataclass(frozen=True, eq=False)
class Region:
    description: Description
    household: NDArray[np.int32]
    """Numbered from 0, with no gaps."""
    age: NDArray[np.uint8]
    """Indexes `description.ages`."""
    home: NDArray[np.float64]
    """Latitude and longitude, a row a person."""
    site_types: tuple[str, ...]
    site_type: NDArray[np.int32]
    """Indexes `site_types`."""
    site_position: NDArray[np.float64]
    site_names: tuple[str, ...] | None = None
    visits: Visits | None = None

    @property
    def people(self) -> int:
        return len(self.age)

    @property
    def sites(self) -> int:
        return len(self.site_type)

    @property
    def households(self) -> int:
        return int(self.household.max()) + 1

    def sites_by_type(self) -> dict[str, int]:
        counts = np.bincount(self.site_type, minlength=len(self.site_types))
        return dict(zip(self.site_types, counts.tolist(), strict=True))

    def in_km(self, position: NDArray[np.float64]) -> NDArray[np.float64]:
        """North and east of the first home, on a plane that is true to scale at the homes' mean latitude."""
        degrees = position - self.home[0]
        degrees[:, 1] = ((degrees[:, 1] + 180) % 360 - 180) * np.cos(np.radians(self.home[:, 0].mean()))
        return np.radians(degrees) * EARTH_RADIUS_KM

    @cached_property
    def fingerprint(self) -> str:
        """Equal for regions with the same people, sites and visits, wherever they are stored."""
        digest = hashlib.sha256(repr((self.description.ages, self.site_types, self.site_names)).encode())
        for array in (self.household, self.age, self.home, self.site_type, self.site_position, *(self.visits or ())):
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:16]
