"""A realization: everyone's visits, by person, and indexed by time and site. Times are whole seconds."""

from typing import NamedTuple

import numpy as np

from distsim.errors import InputError
from distsim.model.compiled import Array, by_reference, inline, kernel, prefetch, read_only

BUCKET = 4 * 3600
TICK = BUCKET // 16
NO_VISIT = -1


class Traces(NamedTuple):
    """Person p's visits are numbers first[p] to first[p + 1] - 1, in order of time."""

    first: Array
    packed: Array
    """64 bits a visit, from the top: its arrival, its length and its site."""
    arrival_shift: int
    stay_shift: int


class Index(NamedTuple):
    """Who is at a site at some time in a bucket: cell c has the entries first[c] to first[c + 1] - 1, one a person.

    Entries are in order of person, and a day is a whole number of buckets, so a cell does not depend on the horizon.
    """

    first: Array
    entries: Array
    """32 bits, from the top: the person, and the first and the last of the bucket's 16 ticks in which they are there."""
    sites: int


class Realization(NamedTuple):
    traces: Traces
    index: Index  # type: ignore[assignment]

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for half in self for part in half if isinstance(part, np.ndarray))


def empty_traces(people: int, room: int, horizon: int, sites: int) -> Traces:
    return Traces(
        np.zeros(people + 1, np.int64), np.empty(room, np.int64), 63 - horizon.bit_length(), sites.bit_length()
    )


def check_stay(traces: Traces, longest: int) -> None:
    most = 1 << (traces.arrival_shift - traces.stay_shift)
    if longest >= most:
        raise InputError(
            f"A visit lasts {longest / 3600:.0f} h, but with this many days and sites the limit is {most / 3600:.0f} h."
        )


@inline
def pack(traces: Traces, arrives: int, leaves: int, site: int) -> int:
    return (arrives << traces.arrival_shift) | ((leaves - arrives) << traces.stay_shift) | site


@inline
def arrival(traces: Traces, visit: int) -> int:
    return traces.packed[visit] >> traces.arrival_shift


@inline
def departure(traces: Traces, visit: int) -> int:
    return arrival(traces, visit) + ((traces.packed[visit] & ((1 << traces.arrival_shift) - 1)) >> traces.stay_shift)


@inline
def site_of(traces: Traces, visit: int) -> int:
    return traces.packed[visit] & ((1 << traces.stay_shift) - 1)


@inline
def guess_visit(traces: Traces, person: int, share_of_run: float) -> int:
    """Where a time would fall among a person's visits if they were evenly spread."""
    return traces.first[person] + int((traces.first[person + 1] - traces.first[person]) * share_of_run)


@inline
def prefetch_visits(traces: Traces, person: int, share_of_run: float, count: int) -> None:
    """Start loading about `count` of a person's visits, from about that time on."""
    visit = guess_visit(traces, person, min(share_of_run, 1.0))
    for offset in range(-4, count + 5, 8):
        prefetch(traces.packed, visit + offset)


@inline
def first_visit_after(traces: Traces, person: int, time: float, horizon: float) -> int:
    """A person's first visit that ends after `time`; one past their last if there is none."""
    visit = guess_visit(traces, person, min(max(time / horizon, 0.0), 1.0))
    while visit > traces.first[person] and departure(traces, visit - 1) > time:
        visit -= 1
    while visit < traces.first[person + 1] and departure(traces, visit) <= time:
        visit += 1
    return visit


@inline
def visit_at(traces: Traces, person: int, time: float, horizon: float) -> int:
    visit = first_visit_after(traces, person, time, horizon)
    return visit if visit < traces.first[person + 1] and arrival(traces, visit) <= time else NO_VISIT


@inline
def cell_of(index: Index, bucket: int, site: int) -> int:
    return bucket * index.sites + site


@inline
def visitor(entry: int) -> int:
    return np.int64(entry) >> 8  # type: ignore[return-value]


@inline
def may_be_there(entry: int, first_tick: int, last_tick: int) -> bool:
    """False only if the entry's person is away throughout these ticks of the bucket."""
    return ((np.int64(entry) >> 4) & 15 <= last_tick) & (np.int64(entry) & 15 >= first_tick)  # type: ignore[return-value]


def with_index(traces: Traces, horizon: int, sites: int) -> Realization:
    """Index finished traces by a counting sort."""
    traces = traces._replace(first=read_only(traces.first), packed=read_only(traces.packed[: traces.first[-1]]))
    # Cell c is counted at c + 2, so that c + 1 can serve as its cursor and end up as the start of the next cell.
    first = np.zeros(horizon // BUCKET * sites + 2, np.uint32)
    _sort_into_cells(traces, Index(first[2:], np.empty(0, np.uint32), sites), False)
    total = int(first.sum(dtype=np.int64))
    if total >= 2**32:
        raise InputError("The visits are too many and too long for the site index. Use fewer days or people.")
    np.cumsum(first, out=first)
    entries = np.empty(total, np.uint32)
    _sort_into_cells(traces, Index(first[1:], entries, sites), True)
    return Realization(traces, Index(read_only(first[:-1]), read_only(entries), sites))


@kernel
def _sort_into_cells(all_traces: Traces, whole_index: Index, write: bool) -> None:
    traces, index = by_reference(all_traces), by_reference(whole_index)
    for person in range(len(traces.first) - 1):
        for visit in range(traces.first[person], traces.first[person + 1]):
            arrives, last_second = arrival(traces, visit), departure(traces, visit) - 1
            if last_second < arrives:
                continue
            for bucket in range(arrives // BUCKET, last_second // BUCKET + 1):
                cell = cell_of(index, bucket, site_of(traces, visit))
                is_new = not _was_there_earlier(traces, person, visit, bucket)
                index.first[cell] += is_new
                if write:
                    place = index.first[cell] - 1
                    first_tick = max(arrives - bucket * BUCKET, 0) // TICK
                    start = (person << 8) | (first_tick << 4) if is_new else np.int64(index.entries[place]) & ~15
                    index.entries[place] = start | min((last_second - bucket * BUCKET) // TICK, 15)


@inline
def _was_there_earlier(traces: Traces, person: int, visit: int, bucket: int) -> bool:
    earlier = visit - 1
    while earlier >= traces.first[person] and departure(traces, earlier) > bucket * BUCKET:
        if site_of(traces, earlier) == site_of(traces, visit) and departure(traces, earlier) > arrival(traces, earlier):
            return True
        earlier -= 1
    return False
