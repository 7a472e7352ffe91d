"""Finding whom a case met: for how long, and at what risk."""

from typing import Any

from distsim.model.compiled import inline, step
from distsim.model.containers import append
from distsim.model.disease import is_dead, is_in_hospital
from distsim.model.draws import Purpose, child, uniform
from distsim.model.lingering import kernel_integral
from distsim.model.rules import makes_visit, transmission_factor
from distsim.model.state import State, World, coin, key_for, new_stamp
from distsim.model.visits import (
    BUCKET,
    TICK,
    arrival,
    cell_of,
    departure,
    first_visit_after,
    may_be_there,
    site_of,
    visitor,
)


@step
def find_contacts(world: World, state: State, measure: int, tracing: Any, case: int, result_time: float) -> None:
    """List the case's contacts in `state.met`, with their sums in `state.contact`. The caller clears both."""
    traces = world.traces
    has_app = coin(state, Purpose.APP, case) < tracing.adoption
    if not has_app and tracing.recall == 0.0:
        return
    since = max(result_time - tracing.lookback, 0.0)
    first = first_visit_after(traces, case, since - world.plan.transmission.linger, world.plan.horizon)
    for visit in range(first, traces.first[case + 1]):
        if arrival(traces, visit) >= result_time:
            return
        recalled = uniform(child(key_for(state, Purpose.RECALL, case), visit - traces.first[case])) < tracing.recall
        if (has_app or recalled) and world.plan.measures.sites[measure, site_of(traces, visit)]:
            _search_site(world, state, tracing, case, visit, since, result_time, has_app, recalled)


@inline
def _search_site(
    world: World,
    state: State,
    tracing: Any,
    case: int,
    visit: int,
    since: float,
    until: float,
    has_app: bool,
    recalled: bool,
) -> None:
    index, traces = world.index, world.traces
    start, leaves = max(arrival(traces, visit), since), min(departure(traces, visit), until)
    app_until = min(departure(traces, visit) + tracing.beacons * world.plan.transmission.linger, until)
    stamp = state.contact[case].stamp = new_stamp(state)
    for bucket in range(int(start) // BUCKET, int(app_until) // BUCKET + 1):
        cell = cell_of(index, bucket, site_of(traces, visit))
        first_tick, last_tick = (int(start) - bucket * BUCKET) // TICK, (int(app_until) - bucket * BUCKET) // TICK
        for place in range(index.first[cell], index.first[cell + 1]):
            other = visitor(index.entries[place])
            if not may_be_there(index.entries[place], first_tick, last_tick):
                continue
            by_app = has_app and coin(state, Purpose.APP, other) < tracing.adoption
            reached = recalled and uniform(child(key_for(state, Purpose.REACH, case), other)) < tracing.reach
            if (by_app or reached) and state.contact[other].stamp != stamp:
                state.contact[other].stamp = stamp
                _add_meetings(world, state, case, visit, other, start, app_until if by_app else leaves, until)


@inline
def _add_meetings(
    world: World, state: State, case: int, visit: int, other: int, start: float, end: float, until: float
) -> None:
    """Add up the other's stays that overlap the part of the case's visit, `start` to `end`, that is seen."""
    traces, transmission, site = world.traces, world.plan.transmission, site_of(world.traces, visit)
    for theirs in range(first_visit_after(traces, other, start, world.plan.horizon), traces.first[other + 1]):
        meet, leaves = max(arrival(traces, theirs), start), departure(traces, theirs)
        if meet >= end:
            return
        if (
            site_of(traces, theirs) == site
            and leaves > meet
            and _is_out(world, state, case, visit, meet)
            and _is_out(world, state, other, theirs, meet)
        ):
            contact = state.contact[other]
            if contact.seconds == 0.0:
                append(state.met, other)
            contact.seconds += min(leaves, end) - meet
            dose = kernel_integral(
                transmission, arrival(traces, visit), departure(traces, visit), meet, min(leaves, until)
            )
            contact.hazard += transmission.site_rate[site] * transmission_factor(world, state, site, meet) * dose


@inline
def _is_out(world: World, state: State, person: int, visit: int, time: float) -> bool:
    unable = is_in_hospital(state, person, time) or is_dead(state, person, time)
    return not unable and makes_visit(world, state, person, visit, time)
