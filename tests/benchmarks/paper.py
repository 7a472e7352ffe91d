"""Runs the paper's studies, and prints the tables of docs/paper.md: `make paper`."""

import sys
from pathlib import Path

import pandas as pd

import distsim
from distsim import analysis
from tests.benchmarks.timing import row

STUDIES = ("baseline", "mobility", "vulnerable", "alternating", "tracing", "test-delay")
GROWTH_DAYS = 21, 41


def summary(results):
    """A row a scenario. The peaks are those of the mean curve, as the paper's figures show them."""
    curves = analysis.curves(results).pivot_table("mean", ["scenario", "day"], "quantity", observed=True)
    first, last = GROWTH_DAYS
    growth = analysis.reproduction(results, window=last - first + 1).query(f"day == {(first + last) // 2}")
    outcomes = analysis.outcomes(results).pivot_table("mean", "scenario", "outcome", observed=True)
    by_scenario = curves.groupby("scenario", observed=True)
    table = {
        "peak infectious": by_scenario["infectious"].max(),
        "on day": by_scenario["infectious"].idxmax().str[1],
        "infections": outcomes["infections"],
        "fall in peak hospitalized": 1
        - outcomes["peak_hospitalized"] / outcomes["peak_hospitalized"][results.names[0]],
        "R in the growth phase": growth.set_index("scenario")["R"],
    }
    return pd.DataFrame(table).loc[results.names]


def print_table(frame):
    row(*frame.columns)
    row(*["---"] * len(frame.columns))
    for values in frame.itertuples(index=False):
        row(*(f"{each:,.0f}" if isinstance(each, float) and abs(each) > 99 else _short(each) for each in values))
    print()


def _short(value):
    return f"{value:.3g}" if isinstance(value, float) else str(value)


def main(out, rollouts):
    for name in STUDIES:
        results = distsim.run(distsim.load_study(f"bern-{name}", {"rollouts": rollouts}), out / f"bern-{name}")
        print(f"## bern-{name}\n")
        print_table(summary(results).reset_index())
        if name == "baseline":
            print_table(analysis.superspreading(results))
        else:
            widths = analysis.differences(results).query("outcome in ('infections', 'peak_hospitalized')")
            print_table(widths[["scenario", "outcome", "difference", "paired_width", "unpaired_width"]])


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
