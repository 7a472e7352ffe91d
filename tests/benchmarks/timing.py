"""Timing two things side by side."""

import gc
import time

import numpy as np


def seconds(action):
    gc.collect()
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def alternate(ours, theirs, rounds):
    """Each side takes the round's number and returns its measurement. They take turns, so drift hits both."""
    return np.array([(ours(number), theirs(number)) for number in range(rounds)]).T


def spread(values, unit="s"):
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    if unit == "s" and high < 1:
        return spread(np.multiply(values, 1000), "ms")
    return f"{middle:.3g} {unit} ({low:.3g}–{high:.3g})"


def ratio(above, below):
    return float(np.median(above) / np.median(below))


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
