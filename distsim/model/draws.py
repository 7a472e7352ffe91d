"""Counter-based randomness. A key is hashed with a number to give another key, and a key is read as a draw.

Every draw is thus a function of (seed, rollout, purpose, person, visit, ...), never of what was drawn before.
The hash is the SplitMix64 finalizer of Steele, Lea and Flood (2014), with Stafford's constants.
"""

import math
from enum import IntEnum

import numpy as np

from distsim.model.compiled import inline

Key = np.uint64

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_POISSON_PART = 30.0


class Purpose(IntEnum):
    """Changing a number here changes every result."""

    USUAL_SITES = 1
    TRACE = 2
    SEEDS = 3
    INFLUX = 4
    ILLNESS = 5
    SITE_EXPOSURE = 6
    HOME_EXPOSURE = 7
    SKIP = 8
    GROUP = 9
    PROTECTION = 10
    SEEKS_TEST = 11
    SCREENING = 12
    TEST_ERROR = 13
    LOT = 14
    ISOLATES = 15
    QUARANTINES = 16
    APP = 17
    RECALL = 18
    REACH = 19


@inline
def child(key: Key, number: int) -> Key:
    mixed = key + (np.uint64(number) + np.uint64(1)) * _GOLDEN
    mixed = (mixed ^ (mixed >> np.uint64(30))) * _MIX_1
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _MIX_2
    return mixed ^ (mixed >> np.uint64(31))


@inline
def root(seed: int, number: int) -> Key:
    """The key of one rollout or one realization."""
    return child(child(np.uint64(0), seed), number)


@inline
def stream(key: Key, purpose: Purpose, number: int) -> Key:
    return child(child(key, purpose.value), number)


@inline
def uniform(key: Key) -> float:
    """In [0, 1)."""
    return float(np.int64(key >> np.uint64(11))) * 2.0**-53


@inline
def index_and_uniform(key: Key, count: int) -> tuple[int, float]:
    """One of `count` and an independent number in [0, 1), from 32 bits each."""
    index = np.int64(((key & np.uint64(0xFFFFFFFF)) * np.uint64(count)) >> np.uint64(32))
    return index, float(np.int64(key >> np.uint64(32))) * 2.0**-32  # type: ignore[return-value]


@inline
def index_below(key: Key, count: int) -> int:
    return int(uniform(key) * count)


@inline
def exponential(key: Key) -> float:
    return -math.log(1.0 - uniform(key))


@inline
def normal(key: Key) -> float:
    return math.sqrt(2.0 * exponential(child(key, 0))) * math.cos(2.0 * math.pi * uniform(child(key, 1)))


@inline
def poisson(key: Key, mean: float) -> int:
    """By inversion, so that with one key a higher mean never gives a lower count."""
    count = 0
    while mean > _POISSON_PART:  # A large mean is taken in parts, as exp(-mean) would underflow.
        count += _invert_poisson(uniform(key), _POISSON_PART)
        key, mean = child(key, 0), mean - _POISSON_PART
    return count + _invert_poisson(uniform(key), mean)


@inline
def _invert_poisson(chance: float, mean: float) -> int:
    if chance < 1.0 - mean:
        return 0
    count = 0
    mass = math.exp(-mean)
    while chance >= mass > 0.0:
        chance -= mass
        count += 1
        mass *= mean / count
    return count
