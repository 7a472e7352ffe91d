"""The event queue: a calendar of short slots, with a heap for the slot at hand."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from distsim.model.compiled import Array, inline, record, step, wide
from distsim.model.containers import HEAP_ENTRY, Stack, append, grow, heap_pop, heap_push, new_stack, size, truncate

SLOTS_A_DAY = 96
SLOT = 86400 // SLOTS_A_DAY
NONE = -1


class Kind(IntEnum):
    """Events of one instant happen in this order, and then in order of source and person."""

    RESULT = 0
    TRACING = 1
    INFECTIOUS = 2
    OUTING = 3
    INFLUX = 4
    HOME_EXPOSURE = 5
    SITE_EXPOSURE = 6
    SYMPTOMS = 7
    SCREENING = 8
    BATCH = 9


class Event(NamedTuple):
    time: float
    kind: int
    person: int
    source: int
    """The infector of an exposure, or the measure that traces."""
    site: int
    number: int
    """Which of its sequence the event is, such as the number of a person's visit."""


_STORED = record(
    time=np.float64, kind=np.int32, person=np.int32, source=np.int32, site=np.int32, number=np.int32, next=np.int32
)


class Queue(NamedTuple):
    stored: Stack
    free: Stack
    """Places in `stored` that can be used again."""
    calendar: Array
    """For each slot, the last event filed under it; `next` links it to the others."""
    due: Stack
    open_slot: Array


def new_queue(room: int, days: int) -> Queue:
    return Queue(
        new_stack(room, _STORED),
        new_stack(room, np.int32),
        np.empty(days * SLOTS_A_DAY, np.int32),
        new_stack(room, HEAP_ENTRY),
        np.zeros(1, np.int64),
    )


@step
def clear(queue: Queue) -> None:
    truncate(queue.stored, 0)
    truncate(queue.free, 0)
    truncate(queue.due, 0)
    queue.open_slot[0] = NONE
    for slot in range(len(queue.calendar)):
        queue.calendar[slot] = NONE


@inline
def push(queue: Queue, time: float, kind: Kind, person: int, source: int = 0, site: int = 0, number: int = 0) -> None:
    """Add an event that is not in the past. One beyond the run's end is dropped."""
    if time < len(queue.calendar) * SLOT:
        _file(queue, time, kind.value, wide(person), wide(source), wide(site), wide(number))


@step
def _file(queue: Queue, time: float, kind: int, person: int, source: int, site: int, number: int) -> None:
    if size(queue.free):
        truncate(queue.free, size(queue.free) - 1)
        place = queue.free.items[size(queue.free)]
    else:
        place = grow(queue.stored)
    event = queue.stored.items[place]
    event.time, event.kind, event.person = time, kind, person
    event.source, event.site, event.number = source, site, number
    slot = int(time) // SLOT
    if slot <= queue.open_slot[0]:
        _make_due(queue, place)
    else:
        event.next = queue.calendar[slot]
        queue.calendar[slot] = place


@inline
def _make_due(queue: Queue, place: int) -> None:
    event = queue.stored.items[place]
    heap_push(queue.due, event.time, (event.kind << 56) | (event.source << 28) | event.person, wide(place))


@inline
def open_slot(queue: Queue, slot: int) -> None:
    queue.open_slot[0] = slot
    place = queue.calendar[slot]
    while place != NONE:
        _make_due(queue, place)
        place = queue.stored.items[place].next


@inline
def pop(queue: Queue) -> Event:
    """The first event of the open slot."""
    _, place = heap_pop(queue.due)
    append(queue.free, place)
    event = queue.stored.items[place]
    return Event(event.time, +event.kind, +event.person, +event.source, +event.site, +event.number)
