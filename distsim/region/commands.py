"""`distsim region`. Each command imports what it needs when it runs, so that `--help` answers at once."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from distsim.errors import warn

if TYPE_CHECKING:
    from distsim.region.region import Region

app = typer.Typer(
    help="Build a region, or look at one.", no_args_is_help=True, add_completion=False, rich_markup_mode=None
)


@app.command()
def show(
    region: Annotated[str, typer.Argument(metavar="REGION", help="A region folder, or the name of a bundled region.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Print a region's make-up, and warn of what will distort results."""
    from distsim.region.load import load_region
    from distsim.study.load import find_region

    _print_overview(load_region(find_region(region)), as_json)


def _print_overview(region: "Region", as_json: bool = False) -> None:
    from distsim.region.overview import format_overview, overview

    facts = overview(region)
    print(json.dumps(facts, indent=1, ensure_ascii=False) if as_json else format_overview(facts))
    warn(facts["warnings"])
