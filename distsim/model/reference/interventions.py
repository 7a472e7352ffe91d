"""The paper's Interventions(i, j, k, t): whether a visit takes place, and what is left of β at its site."""

import math
from collections import defaultdict
from typing import Any

from distsim.model.reference.calendar import day_of
from distsim.model.reference.people import Person
from distsim.model.reference.traces import Visit
from distsim.model.reference.world import World, is_of_age
from distsim.study.measures import Alternate, CapVisitors, CloseSites, ReduceMobility, ScaleTransmission


class Interventions:
    """Answers for the present and for any time in the past."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._refused = {
            name: self._refused_by(measure)
            for name, measure in world.study.measures.items()
            if isinstance(measure, CapVisitors)
        }

    def is_there(self, visit: Visit, time: float) -> bool:
        person = self._world.people[visit.person]
        return not (self.prevent(visit, time) or person.is_hospitalized(time) or person.is_dead(time))

    def shares_home(self, person: Person, time: float) -> bool:
        """At home, and in contact with whoever else is."""
        visit = self._world.traces.visit_at(person.id, time)
        return not person.is_confined(time) and (visit is None or self.prevent(visit, time))

    def prevent(self, visit: Visit, time: float) -> bool:
        world = self._world
        if world.people[visit.person].is_confined(time):
            return True
        if any(visit in self._refused[name] for name in world.calendar.in_force(CapVisitors, time)):
            return True
        return world.coins["skip", visit] >= self._chance_to_go(visit, time)

    def factor(self, site: int, time: float) -> float:
        return math.prod(
            self._strength(measure.factor, site, time, default=1)
            for measure in self._world.calendar.in_force(ScaleTransmission, time).values()
            if self._world.covers(measure.types, measure.sites, site)
        )

    def _chance_to_go(self, visit: Visit, time: float) -> float:
        calendar, person = self._world.calendar, self._world.people[visit.person]
        chance = 1.0
        for closure in calendar.in_force(CloseSites, time).values():
            if self._applies(closure, visit):
                return 0.0
        for cut in calendar.in_force(ReduceMobility, time).values():
            if self._applies(cut, visit):
                chance *= 1 - self._strength(cut.by, visit.site, time, default=0)
        for rota in calendar.in_force(Alternate, time).values():
            if self._applies(rota, visit) and int(person.group_coin * rota.groups) != day_of(time) % rota.groups:
                chance *= 1 - self._strength(rota.by, visit.site, time, default=0)
        return chance

    def _applies(self, measure: CloseSites | ReduceMobility | Alternate, visit: Visit) -> bool:
        world = self._world
        return is_of_age(world.people[visit.person], measure.ages) and world.covers(
            measure.types, measure.sites, visit.site
        )

    def _strength(self, strength: Any, site: int, time: float, default: float) -> float:
        own = strength.get(self._world.site_type[site]) if isinstance(strength, dict) else strength
        return self._world.calendar.value(own, time, default)

    def _refused_by(self, cap: CapVisitors) -> set[Visit]:
        """Book every planned visit of the run, in order of arrival."""
        refused = set()
        holders: dict[int, list[Visit]] = defaultdict(list)
        for visit in self._world.traces.visits:
            if self._world.covers(cap.types, cap.sites, visit.site):
                holders[visit.site] = [other for other in holders[visit.site] if other.end > visit.start]
                if len(holders[visit.site]) < cap.limit:
                    holders[visit.site].append(visit)
                else:
                    refused.add(visit)
        return refused
