"""Mobility traces P_ik(t): who is at which site when, drawn from habits or taken from a region's records."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

from intervaltree import IntervalTree

from distsim.region.region import Region
from distsim.region.resolve import visits_origin
from distsim.study.schema import Study
from distsim.study.values import DAY, WEEK


class Visit(NamedTuple):
    """A planned visit. Whether it takes place is for the measures to say."""

    start: int
    end: int
    person: int
    site: int


class Traces:
    """One realization of everyone's visits. Rollouts read it and may share it."""

    def __init__(self, visits: Iterable[Visit], linger: float) -> None:
        self.visits = sorted(visits, key=lambda visit: (visit.start, visit.person))
        self.of_person: dict[int, list[Visit]] = defaultdict(list)
        self.of_day: dict[int, list[Visit]] = defaultdict(list)
        at_site: dict[int, list[Visit]] = defaultdict(list)
        for visit in self.visits:
            self.of_person[visit.person].append(visit)
            self.of_day[int(visit.start // DAY)].append(visit)
            at_site[visit.site].append(visit)
        assert all(first.end <= second.start for own in self.of_person.values() for first, second in pairwise(own))
        self._linger = linger
        self._trees = {
            site: IntervalTree.from_tuples((visit.start, visit.end, visit) for visit in there)
            for site, there in at_site.items()
        }
        self._company: dict[Visit, list[Visit]] = {}

    def between(self, person: int, start: float, end: float) -> list[Visit]:
        """A person's visits that overlap an interval, each taken together with the δ after it."""
        return [visit for visit in self.of_person[person] if visit.start < end and visit.end + self._linger > start]

    def company(self, visit: Visit) -> list[Visit]:
        """Other people's visits to the same site, during this one or within δ after it."""
        if visit not in self._company:
            found = self._trees[visit.site].overlap(visit.start, visit.end + self._linger)
            self._company[visit] = sorted(other.data for other in found if other.data.person != visit.person)
        return self._company[visit]

    def visit_at(self, person: int, time: float) -> Visit | None:
        return next((visit for visit in self.of_person[person] if visit.start <= time < visit.end), None)


def realization(study: Study, region: Region, rollout: int) -> Traces:
    """The traces of one rollout of a resolved study, cut to the length of the run."""
    assert study.disease.linger is not None
    if region.visits:
        visits = _recorded(study, region)
    else:
        number = rollout % study.mobility.realizations if study.mobility.realizations else rollout
        visits = _drawn(study, region, number)
    horizon = int(study.days * DAY)
    cut = (Visit(max(start, 0), min(end, horizon), person, site) for start, end, person, site in visits)
    return Traces((visit for visit in cut if visit.start < visit.end), study.disease.linger)


def _recorded(study: Study, region: Region) -> Iterator[Visit]:
    assert region.visits
    records, origin = region.visits, visits_origin(study, region)
    for start, end, person, site in zip(records.start, records.end, records.person, records.site, strict=True):
        yield Visit(int(start) - origin, int(end) - origin, int(person), int(site))


def _drawn(study: Study, region: Region, number: int) -> Iterator[Visit]:
    homes, positions = region.in_km(region.home).tolist(), region.in_km(region.site_position).tolist()
    types = [region.site_types[index] for index in region.site_type]
    for person, home in enumerate(homes):
        random = Random(f"mobility {study.seed} {number} {person}")
        weights = [1 / (1 + math.dist(home, position) ** 2) for position in positions]
        usual = {
            name: _pick(count, {site: weights[site] for site, own in enumerate(types) if own == name}, random)
            for name, count in (study.mobility.usual_sites or {}).items()
        }
        yield from _trace(study, person, region.description.ages[region.age[person]], usual, random)


def _pick(count: int, weights: dict[int, float], random: Random) -> list[int]:
    """Sites one after another, each in proportion to its weight among those that are left."""
    picked: list[int] = []
    while weights and len(picked) < count:
        picked += random.choices(list(weights), list(weights.values()))
        del weights[picked[-1]]
    return picked


def _trace(study: Study, person: int, age: str, usual: dict[str, list[int]], random: Random) -> Iterator[Visit]:
    stay, linger = study.mobility.stay, study.disease.linger
    weekly = (study.mobility.visits_per_week or {})[age]
    assert stay is not None and linger is not None
    rate = sum(weekly.values()) / WEEK
    home_since = 0.0
    while rate and (arrival := home_since + random.expovariate(rate)) < study.days * DAY:
        [site_type] = random.choices(list(weekly), list(weekly.values()))
        departure = arrival + random.expovariate(1 / stay[site_type])
        yield Visit(round(arrival), round(departure), person, random.choice(usual[site_type]))
        home_since = departure + linger
