"""All that can be known about a run before anything is computed. Bad input is refused here."""

from dataclasses import dataclass, field, replace
from typing import Any

from distsim.calibration.fit import Fit
from distsim.errors import InputError
from distsim.region.load import load_region
from distsim.region.region import Region
from distsim.region.resolve import region_doubts, resolve
from distsim.runtime.cost import Cost, cost_of
from distsim.study.checks import doubts
from distsim.study.overrides import with_values
from distsim.study.reported_cuts import ReportedCuts, refuse_fitted_windows, reports_in
from distsim.study.scenarios import Scenario, expand
from distsim.study.schema import Study
from distsim.study.section import Problem
from distsim.study.variant import Variant, model_of


@dataclass
class Regions:
    """Loads each region once."""

    _loaded: dict[tuple[str, float], Region] = field(default_factory=dict)

    def of(self, study: Study) -> Region:
        key = study.region.name, study.region.scale
        if key not in self._loaded:
            try:
                self._loaded[key] = load_region(*key)
            except InputError as error:
                raise Problem(("region",), str(error)).placed_in(study.source) from None
        return self._loaded[key]


@dataclass
class Preparation:
    resolved: dict[str, Any]
    """The study with every default, and its fit, filled in."""
    variants: list[Variant] = field(default_factory=list)
    costs: list[Cost] = field(default_factory=list)
    regions: dict[str, Region] = field(default_factory=dict)
    """By fingerprint."""
    warnings: list[str] = field(default_factory=list)


def prepare(study: Study, regions: Regions, fit: Fit | None = None) -> Preparation:
    """`study` must have its seeds as numbers, or a `fit` that gives them."""
    warnings = fit.doubts(study) if fit else []
    if fit:
        study = fit.applied_to(study, regions.of(study).people)
    cuts, region = ReportedCuts(), regions.of(study)
    prepared = Preparation(resolve(cuts.filled_in(study, region.site_types), region).plain())
    scenarios = expand(study)
    for written in scenarios:
        region = regions.of(written.study)
        scenario = replace(written, study=cuts.filled_in(written.study, region.site_types))
        if scenario.study.initial == "from_cases":
            raise Problem(("initial",), "from_cases belongs at the top of the study.").placed_in(scenario.study.source)
        resolved = resolve(scenario.study, region)
        draws = fit.draws_for(study, scenario.values) if fit else []
        if draws:
            _check_draws(written.study, scenario.study, draws[0])
        prepared.variants.append(_variant(scenario, resolved, region, draws))
        prepared.costs.append(cost_of(resolved, region))
        prepared.regions[region.fingerprint] = region
        warnings += doubts(scenario.study) + region_doubts(resolved, region)
    if all(scenario.name.lstrip("+-").isdecimal() for scenario in scenarios):
        warnings.append("Every scenario's name is a number. `open_results` keeps them as text; other readers may not.")
    prepared.warnings = list(dict.fromkeys(warnings + cuts.warnings))
    return prepared


def _check_draws(written: Study, filled: Study, draw: dict[str, Any]) -> None:
    """Workers apply the draws, and they read no reports."""
    refuse_fitted_windows(written, draw)
    if any(reports_in(written)):
        for name, _, _ in reports_in(with_values(filled, draw, filled.source.place_of(("fit",)))):
            sentence = "the fit's draws set this, so a scenario cannot add a report to it. Set the whole `by`."
            raise Problem(("measures", name, "by"), sentence).placed_in(written.source)


def _variant(scenario: Scenario, resolved: Study, region: Region, draws: list[dict[str, Any]]) -> Variant:
    models = model_of(scenario.study), model_of(resolved)
    return Variant(scenario.name, *models, region.fingerprint, scenario.series, scenario.values, draws)
