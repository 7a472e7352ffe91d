"""Which scenario is the baseline, which ones stand out in a chart, and in what colours."""

from collections.abc import Collection, Mapping

import numpy as np

from distsim.analysis.daily import OUTCOMES, Course

# Black, then Okabe and Ito's colours for colour-blind readers, with a purple for their yellow, which fades on white.
COLOURS = ("#222222", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b")
INK, BLUE, RED = COLOURS[:3]
FAINT = "#c4c9cf"


def default_baseline(names: Collection[str]) -> str | None:
    return "baseline" if "baseline" in names else next(iter(names), None)


def highlighted(found: Mapping[str, Course]) -> dict[str, str]:
    """Colours for all scenarios if they suffice; else for the baseline and some from the best to the worst."""
    baseline = default_baseline(found)
    if baseline is None:
        return {}
    others = [name for name in found if name != baseline]
    if len(others) >= len(COLOURS):
        others.sort(key=lambda name: found[name].outcomes[:, OUTCOMES.index("attack_rate")].mean())
        others = [others[round(at)] for at in np.linspace(0, len(others) - 1, 5)]
    return dict(zip([baseline, *others], COLOURS, strict=False)) if others else {baseline: BLUE}
