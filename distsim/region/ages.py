"""Age groups, and the ranges of years by which a study picks them."""

import math
import re
from collections.abc import Sequence

from distsim.errors import shown
from distsim.study.section import Problem


def years_of(label: str) -> tuple[float, float] | None:
    """The first and last year of age in a label such as 20-29 or 80+."""
    match = re.fullmatch(r"\s*(\d+)\s*(?:[-–]\s*(\d+)|(\+))?\s*", label)
    if match is None:
        return None
    return int(match[1]), math.inf if match[3] else int(match[2] or match[1])


def select_ages(wanted: Sequence[str], groups: Sequence[str]) -> list[str]:
    """The groups that some labels or ranges stand for. A range must not cut through a group."""
    chosen: set[str] = set()
    spans = {group: span for group in groups if (span := years_of(group))}
    for label in wanted:
        if label in groups:
            chosen.add(label)
            continue
        first, last = years_of(label) or (1, 0)
        touched = {group: span for group, span in spans.items() if span[0] <= last and span[1] >= first}
        if first > last or not touched or any(span[0] < first or span[1] > last for span in touched.values()):
            raise Problem(
                (),
                f"{shown(label)} is not allowed. Expected one of the region's age groups ({', '.join(groups)}), "
                "or a range of whole groups.",
            )
        chosen |= touched.keys()
    return [group for group in groups if group in chosen]
