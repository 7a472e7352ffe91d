"""A region's make-up, and what in it will distort results."""

from typing import Any

import numpy as np

from distsim.region.distortions import distortions
from distsim.region.region import Region


def overview(region: Region) -> dict[str, Any]:
    description = region.description
    ages = np.bincount(region.age, minlength=len(description.ages))
    sizes = np.bincount(np.bincount(region.household))
    return {
        "name": description.name,
        "country": description.country,
        "synthetic": description.synthetic,
        "people": region.people,
        "households": region.households,
        "sites": region.sites_by_type(),
        "ages": dict(zip(description.ages, ages.tolist(), strict=True)),
        "household_sizes": {str(size): int(count) for size, count in enumerate(sizes) if count},
        "recorded_visits": len(region.visits.person) if region.visits else None,
        "sources": [source.plain() for source in description.sources],
        "warnings": list(distortions(region)),
    }


def format_overview(facts: dict[str, Any]) -> str:
    placement = " (synthetic placement: homes and sites are at no real address)" if facts["synthetic"] else ""
    lines = [f"{facts['name']}{placement}", f"{facts['people']:,} people in {facts['households']:,} households"]
    for title, key in (("Sites", "sites"), ("Ages", "ages"), ("Households by size", "household_sizes")):
        lines += ["", title, *(f"  {name:<14}{count:>11,}" for name, count in facts[key].items())]
    if facts["recorded_visits"] is not None:
        lines += ["", f"{facts['recorded_visits']:,} recorded visits"]
    if facts["sources"]:
        lines += ["", "Sources", *map(_source_line, facts["sources"])]
    return "\n".join(lines)


def _source_line(source: dict[str, str]) -> str:
    licence = f" ({source['licence']})" if "licence" in source else ""
    return f"  {source['what'].removesuffix('.')}. {source['credit']}{licence}"
