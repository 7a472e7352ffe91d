"""Exposures at sites, at home and from outside.

Candidates are drawn at a rate that no measure can exceed, from keys that no measure can change. Each is queued, and
at its moment kept or dropped by what then holds for both people. That is thinning, and so the sample is exact.
"""

from distsim.model.compiled import inline, step
from distsim.model.confinement import surely_confined_until
from distsim.model.disease import infect, infectious_until
from distsim.model.draws import Key, Purpose, child, exponential, index_and_uniform, index_below, poisson, uniform
from distsim.model.events import Event, Kind, push
from distsim.model.lingering import kernel_at
from distsim.model.rules import makes_visit, mixes_at_home, transmission_factor
from distsim.model.state import HOUSEHOLD, INFLUX, NOBODY, State, World, key_for
from distsim.model.visits import (
    BUCKET,
    NO_VISIT,
    TICK,
    arrival,
    cell_of,
    departure,
    first_visit_after,
    may_be_there,
    site_of,
    visit_at,
    visitor,
)
from distsim.study.values import DAY

# How far ahead a person's visits are searched at a time. It changes the cost, never the result.
_LOOK_AHEAD = 3 * DAY


@step
def on_infectious(world: World, state: State, event: Event) -> None:
    town, source = world.town, event.person
    household = town.household[source]
    for place in range(town.first_member[household], town.first_member[household + 1]):
        if not state.infected[town.members[place]]:
            _queue_home_exposure(world, state, source, +town.members[place], event.time, 0)
    visit = first_visit_after(world.traces, source, event.time - world.plan.transmission.linger, world.plan.horizon)
    _search_visits(world, state, source, visit, event.time)


@inline
def on_outing(world: World, state: State, event: Event) -> None:
    _search_visits(world, state, event.person, world.traces.first[event.person] + event.number, event.time)


@step
def _search_visits(world: World, state: State, source: int, first_visit: int, now: float) -> None:
    """Queue the candidates of an infectious person's next few visits, and an outing at which to go on."""
    traces = world.traces
    since = max(now, surely_confined_until(state.status[source]))
    until = min(infectious_until(state.illness[source]), world.plan.horizon)
    if since >= until:
        return
    key = key_for(state, Purpose.SITE_EXPOSURE, source)
    for visit in range(first_visit, traces.first[source + 1]):
        arrives, number = arrival(traces, visit), visit - traces.first[source]
        if arrives >= until:
            return
        if arrives >= now + _LOOK_AHEAD:
            push(state.queue, float(arrives), Kind.OUTING, source, 0, 0, number)
            return
        _queue_site_exposures(world, state, source, visit, child(key, number), since, until)


@inline
def _queue_site_exposures(
    world: World, state: State, source: int, visit: int, visit_key: Key, since: float, until: float
) -> None:
    """In each bucket, a Poisson number of (visitor, moment) pairs, as if all its visitors stayed throughout."""
    index, transmission = world.index, world.plan.transmission
    arrives, leaves, site = arrival(world.traces, visit), departure(world.traces, visit), site_of(world.traces, visit)
    top_rate = transmission.site_rate[site] * state.illness[source].infectiousness * transmission.plateau
    clears = leaves + transmission.linger
    bucket = int(max(arrives, since)) // BUCKET
    while bucket * BUCKET < min(clears, until):
        cell = cell_of(index, bucket, site)
        first, visitors = int(index.first[cell]), int(index.first[cell + 1]) - int(index.first[cell])
        start = float(max(arrives, bucket * BUCKET))
        length = min(clears, (bucket + 1.0) * BUCKET) - start
        key = child(visit_key, bucket)
        for candidate in range(poisson(child(key, 0), top_rate * length * visitors)):
            candidate_key = child(key, candidate + 1)
            which, when = index_and_uniform(candidate_key, visitors)
            entry, time = index.entries[first + which], start + when * length
            tick = (int(time) - bucket * BUCKET) // TICK
            if may_be_there(entry, tick, tick) & (not state.infected[visitor(entry)]) & (since <= time < until):
                chance = uniform(child(candidate_key, 0))
                if chance * transmission.plateau < kernel_at(transmission, arrives, leaves, time):
                    number = visit - world.traces.first[source]
                    push(state.queue, time, Kind.SITE_EXPOSURE, visitor(entry), source, site, number)
        bucket += 1


@step
def on_site_exposure(world: World, state: State, event: Event) -> None:
    person, source, now = event.person, event.source, event.time
    if state.infected[person]:
        return
    visit = visit_at(world.traces, person, now, world.plan.horizon)
    protection = uniform(child(child(key_for(state, Purpose.PROTECTION, source), person), int(now * 1000)))
    if (
        visit != NO_VISIT
        and site_of(world.traces, visit) == event.site
        and makes_visit(world, state, source, world.traces.first[source] + event.number, now)
        and makes_visit(world, state, person, visit, now)
        and protection < transmission_factor(world, state, event.site, now)
    ):
        infect(world, state, person, now, source, event.site, event.number)


@step
def _queue_home_exposure(world: World, state: State, source: int, person: int, time: float, number: int) -> None:
    """Queue a pair's next candidate, counting on from the `number`th, that is not ruled out already."""
    illness, transmission = state.illness[source], world.plan.transmission
    rate = transmission.household_rate * illness.infectiousness * transmission.plateau
    since, until = surely_confined_until(state.status[source]), infectious_until(illness)
    key = child(key_for(state, Purpose.HOME_EXPOSURE, source), person)
    while since < until and rate > 0.0:
        time += exponential(child(key, number)) / rate
        number += 1
        if time >= until:
            return
        if time >= since:
            push(state.queue, time, Kind.HOME_EXPOSURE, person, source, 0, number)
            return


@step
def on_home_exposure(world: World, state: State, event: Event) -> None:
    person, source, now = event.person, event.source, event.time
    if state.infected[person]:
        return
    if mixes_at_home(world, state, source, now) and mixes_at_home(world, state, person, now):
        infect(world, state, person, now, source, HOUSEHOLD, NOBODY)
    else:
        _queue_home_exposure(world, state, source, person, now, event.number)


@step
def queue_influx(world: World, state: State, now: float, number: int) -> None:
    """Influx is one Poisson process that strikes people at random, and passes over the infected."""
    key = key_for(state, Purpose.INFLUX, number)
    time = now + exponential(child(key, 0)) / world.plan.transmission.influx_rate
    push(state.queue, time, Kind.INFLUX, index_below(child(key, 1), len(world.town.age)), 0, 0, number)


@step
def on_influx(world: World, state: State, event: Event) -> None:
    if not state.infected[event.person]:
        infect(world, state, event.person, event.time, NOBODY, INFLUX, NOBODY)
    queue_influx(world, state, event.time, event.number + 1)
