"""A study with all that it refers to read and checked: what `check` describes and `run` carries out."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from distsim import files
from distsim.calibration.fit import Fit
from distsim.errors import InputError
from distsim.preparation import Preparation, Regions, prepare
from distsim.study.load import load_study
from distsim.study.reported_cuts import ReportedCuts, refuse_fitted_windows
from distsim.study.schema import Study
from distsim.study.section import Problem as Fault

if TYPE_CHECKING:
    from distsim.calibration.problem import Problem


@dataclass
class Job:
    study: Study
    regions: Regions
    preparation: Preparation
    """Where a fit is still to be made, it stands at the middle of its bounds."""
    problem: "Problem | None" = None
    first: "Job | None" = None
    """The calibration that `fit` names, if that is a study and not results."""

    def shared(self) -> dict[str, Any]:
        """What decides the results, but is no part of any one scenario."""
        shared: dict[str, Any] = {"record": sorted({"daily", *self.study.record}), "rollouts": self.study.rollouts}
        if self.first:
            shared["fit"] = self.first.shared()
        return shared | (self.problem.identity() if self.problem else {})


def examine(study: Study, regions: Regions | None = None, chain: tuple[str, ...] = ()) -> Job:
    regions, first, fit = regions or Regions(), None, None
    if study.fit:
        try:
            first = _calibration_named(study.fit.source, regions, chain)
            fit = first.problem.as_fit() if first and first.problem else Fit.read(study.fit.source)
        except InputError as error:
            raise Fault(("fit",), str(error)).placed_in(study.source) from None
    return with_fit(study, regions, fit, first)


def with_fit(study: Study, regions: Regions, fit: Fit | None, first: Job | None) -> Job:
    if not study.calibration:
        return Job(study, regions, prepare(study, regions, fit), None, first)
    from distsim.calibration.problem import pose

    region = regions.of(study)
    # Here `from_cases` means this calibration's own cases.
    fitted, cuts = fit.applied_to(study, None) if fit else study, ReportedCuts()
    refuse_fitted_windows(study, study.calibration.parameters)
    problem = pose(cuts.filled_in(fitted, region.site_types), region)
    preparation = prepare(problem.study, regions)
    preparation.warnings += problem.warnings + cuts.warnings + (fit.doubts(study) if fit else [])
    return Job(study, regions, preparation, problem, first)


def _calibration_named(source: str, regions: Regions, chain: tuple[str, ...]) -> Job | None:
    if not files.is_file(source):
        return None
    if source in chain:
        raise InputError(f"{source} takes its fit from itself.")
    if source.endswith(".json"):
        raise InputError(f"{source} is a file of results. Name their folder.")
    study = load_study(source)
    if not study.calibration:
        raise InputError(f"{source} has no `calibration`, so it gives no fit.")
    return examine(study, regions, (*chain, source))
