"""Scenarios as matplotlib figures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from distsim.analysis import canvas
from distsim.analysis.daily import MAIN_QUANTITIES, Course, Values, courses, listed
from distsim.analysis.style import FAINT, highlighted
from distsim.analysis.wording import SHARES, counted, label
from distsim.results.reader import Results


def plot_curves(
    results: Results, quantities: str | Sequence[str] = MAIN_QUANTITIES, *, scenario: str | None = None
) -> Figure:
    """A panel for each quantity of `curves`, with each scenario's mean and band."""
    names = listed(quantities)
    return curves_figure(results, dict(courses(results, names, scenario)), names)


def curves_figure(results: Results, found: Mapping[str, Course], quantities: Sequence[str]) -> Figure:
    colours = highlighted(found)
    note = "Lines are means over rollouts. Bands hold 95% of the rollouts." + " Results are partial." * results.partial
    figure, panels = canvas.panels("The course of the epidemic", note, len(quantities), legend(colours, len(found)))
    for axes, quantity in zip(panels, quantities, strict=True):
        draw_bands(axes, {name: course.bands[quantity] for name, course in found.items()}, colours)
        canvas.heading(axes, label(quantity))
        canvas.time_axis(axes, results.start, results.manifest["study"]["days"])
        canvas.count_axis(axes)
        if quantity in SHARES:
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        if not found:
            canvas.say_empty(axes, "No rollouts are stored yet.")
    return figure


def legend(colours: Mapping[str, str], scenarios: int) -> dict[str, Artist]:
    others = {counted(scenarios - len(colours), "other scenario"): FAINT} if scenarios > len(colours) else {}
    return {name: Line2D([], [], color=colour, linewidth=2.5) for name, colour in {**colours, **others}.items()}


def draw_bands(axes: Axes, bands: Mapping[str, Values], colours: Mapping[str, str]) -> None:
    """Each band has a line as its first row, and maybe a low and a high row. One with no colour is a faint line."""
    others = [
        np.column_stack([np.arange(band.shape[1]), band[0]]) for name, band in bands.items() if name not in colours
    ]
    if others:
        axes.add_collection(LineCollection(others, colors=FAINT, linewidths=0.7, zorder=1))
    for name, colour in colours.items():
        line, *ends = bands[name]
        days = np.arange(len(line))
        if ends:
            axes.fill_between(days, ends[0], ends[1], color=colour, alpha=0.2 if len(colours) < 4 else 0.1, linewidth=0)
        axes.plot(days, line, color=colour, linewidth=1.8, marker="o" if np.isfinite(line).sum() == 1 else "")
