"""The bundled regions: the paper's totals, with homes and sites drawn from round Gaussian clusters."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim import limits
from distsim.errors import InputError
from distsim.region.countries import COUNTRIES, SITE_TYPES
from distsim.region.households import apportion, build_population
from distsim.region.region import EARTH_RADIUS_KM, Description, Region, Source
from distsim.study.bundle import bundled_regions
from distsim.study.yaml_file import read_yaml

_SOURCE = Source(
    what="Totals, ages and household sizes. Homes and sites are synthetic: they are at no real address.",
    credit="Lorch et al. (2022), github.com/covid19-model/simulator",
    licence="MIT",
)


def synthesize(name: str, scale: float = 1.0) -> Region:
    """A bundled region with `scale` times its people and sites, on the same ground. Always the same one."""
    recipe = read_yaml(str(bundled_regions()[name])).data
    people = round(recipe["people"] * scale)
    if not 1 <= people <= limits.PEOPLE:
        raise InputError(
            f"region.scale: {scale:g} gives {name} {people:,} people. Expected 1 to the limit of {limits.PEOPLE:,}."
        )
    random = np.random.default_rng(zlib.crc32(name.encode()))
    groups = COUNTRIES[recipe["country"]].ages
    population = build_population(
        people,
        dict(zip(groups, recipe["ages"], strict=True)),
        {label: group.children for label, group in groups.items()},
        recipe["household_sizes"],
        random,
    )
    homes = _scatter(int(population.household[-1]) + 1, recipe["home_clusters"], random)
    counts = [max(1, round(recipe["sites"][site_type] * scale)) for site_type in SITE_TYPES]
    return Region(
        Description(name=name, country=recipe["country"], synthetic=True, sources=[_SOURCE]),
        population.household,
        population.age,
        homes[population.household],
        SITE_TYPES,
        np.repeat(np.arange(len(SITE_TYPES), dtype=np.int32), counts),
        np.concatenate([_scatter(count, recipe["site_clusters"], random) for count in counts]),
    )


def _scatter(count: int, clusters: list[list[Any]], random: np.random.Generator) -> NDArray[np.float64]:
    table = np.array(clusters, dtype=float)
    latitude, longitude, spread_km, _ = random.permutation(np.repeat(table, apportion(count, table[:, 3]), axis=0)).T
    north, east = np.degrees(random.standard_normal((2, count)) * spread_km / EARTH_RADIUS_KM)
    # Rounded to a decimetre, which also hides last-digit differences between machines' sines.
    return np.column_stack([latitude + north, longitude + east / np.cos(np.radians(latitude))]).round(6)
