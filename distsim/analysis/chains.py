"""Who infected whom, and how long after their own infection."""

from typing import Any

import numpy as np
import pandas as pd

from distsim.analysis.streams import by_scenario, checked, chosen, stacked, whole_number
from distsim.analysis.totals import Totals, totals
from distsim.errors import InputError, shown
from distsim.results.reader import Results

_EDGE = ["infector", "person", "time", "setting", "site"]


def generation_intervals(results: Results) -> pd.DataFrame:
    """Mean `infections` a rollout, and their `share`, by the whole `days` since the infector's own infection."""
    return stacked(((name, intervals_of(found)) for name, found in totals(results)), ["days", "infections", "share"])


def transmission_tree(results: Results, *, scenario: str | None = None, rollout: int = 0) -> pd.DataFrame:
    """An edge from `infector` to `person` for each infection of one rollout. It needs `record: [daily, infections]`."""
    whole_number("rollout", rollout, 0)
    name = chosen(results, checked(results).names, scenario)
    for _, pieces in by_scenario(results, "infections", name, ["rollout", *_EDGE]):
        # A rollout in which nobody was infected has no rows, so only `daily` can tell which file is its own.
        for piece, (_, days) in zip(pieces, results.pieces("daily", name, ["rollout"]), strict=False):
            if (days["rollout"] == rollout).any():
                edges = piece.loc[(piece["rollout"] == rollout) & piece["infector"].notna(), _EDGE]
                edges = edges.astype({"infector": "int64", "person": "int64", "site": "Int64"})
                return edges.sort_values("time", kind="stable", ignore_index=True)
    raise InputError(f"{results.location}: rollout {rollout} of the scenario {shown(name)} is not stored.")


def intervals_of(found: Totals) -> dict[str, Any]:
    counter = found.infections["size"]
    days = np.arange(int(max(counter, default=-1)) + 1)
    counts = np.array([counter[day] for day in days.tolist()], float)
    return {"days": days, "infections": counts / found.rollouts, "share": counts / max(counts.sum(), 1)}
