"""Writing the plots and the report beside the results."""

from distsim import files
from distsim.analysis import canvas, figures, fit_figures
from distsim.analysis.daily import MAIN_QUANTITIES, courses
from distsim.analysis.terminal import PLOTS
from distsim.results.reader import Results


def write_report(results: Results) -> None:
    found = dict(courses(results, MAIN_QUANTITIES))
    plots = {"scenarios": figures.curves_figure(results, found, MAIN_QUANTITIES)}
    if results.fit():
        calibrated = fit_figures.Calibrated.of(results)
        plots["fit"] = fit_figures.fit_figure(calibrated)
        plots["surface"] = fit_figures.surface_figure(calibrated)
        plots["progress"] = fit_figures.progress_figure(calibrated)
    for name, figure in plots.items():
        files.write(files.join(results.location, PLOTS, f"{name}.png"), canvas.png(figure))
