"""Running a study from end to end: its fit, its trials or its scenarios, and its report."""

import os
import tempfile

from distsim import files
from distsim.calibration.fit import Fit
from distsim.errors import RunError, warn
from distsim.job import Job, examine, with_fit
from distsim.preparation import prepare
from distsim.results import manifest as manifests
from distsim.results.lock import StillMine, exclusive
from distsim.results.reader import Results
from distsim.results.store import FIT, FIT_FOLDER, MANIFEST, REPORT, Store
from distsim.runtime.cost import dearest
from distsim.runtime.machines import Machines
from distsim.runtime.progress import say
from distsim.study.load import load_study
from distsim.study.schema import Study


def run(
    study: Study | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    address: str | None = None,
    workers: int | None = None,
) -> Results:
    """Do what a study describes, and store the results in `out`: a folder, s3://, or by default a temporary folder.

    What `out` already holds of this study is kept. With no `address` it uses the Ray that the caller started, or else
    starts a local one; `workers=0` needs none. Raises InputError for bad input, and RunError if it cannot finish.
    """
    machines = Machines(address, workers)
    job = examine(study if isinstance(study, Study) else load_study(study))
    store = Store(files.locate(tempfile.mkdtemp(prefix="distsim-") if out is None else out))
    with machines:
        _carry_out(job, store, machines)
    return Results(store.location)


def _carry_out(job: Job, store: Store, machines: Machines) -> None:
    from distsim.analysis.report import write_report

    with exclusive(store.location) as still_mine:
        earlier, shared = manifests.earlier_manifest(store), manifests.flatten(job.shared())
        if earlier:
            manifests.refuse_other_settings(store, earlier, shared)
        if job.first:
            say("Calibrating first, for the study's fit.")
            _carry_out(job.first, Store(store.path(FIT_FOLDER)), machines)
            job = with_fit(job.study, job.regions, Fit.read(store.path(FIT_FOLDER)), job.first)
        prepared = job.preparation
        manifest = manifests.describe(prepared.resolved, shared, prepared.variants, prepared.regions, prepared.warnings)
        if earlier:
            manifests.refuse_other_scenarios(store, earlier, manifest)
        warn(prepared.warnings)
        store.write_json(MANIFEST, manifest)
        files.remove(store.path(REPORT))
        manifests.write_lookups(store, prepared.variants, prepared.regions)
        if job.problem:
            _calibrate(job, store, machines, still_mine)
        else:
            machines.complete(
                store, job.study, prepared.variants, prepared.regions, dearest(prepared.costs), still_mine
            )
        still_mine()
        store.write_json(MANIFEST, manifest | {"status": manifests.COMPLETE})
        write_report(Results(store.location))


def _calibrate(job: Job, store: Store, machines: Machines, still_mine: StillMine) -> None:
    """The search; then the best point as an ordinary scenario, whose rollouts are the fresh ones of fit.json."""
    from distsim.calibration.trials import best_of, read_trials

    problem, cost = job.problem, dearest(job.preparation.costs)
    assert problem
    trials = read_trials(store, problem.axes)
    if len(trials) < problem.settings.trials:
        from distsim.calibration.driver import run_trials

        files.remove(store.path(FIT))
        store.remove_rollouts()
        trials = run_trials(problem, trials, job.regions.of(job.study), cost, store, machines, still_mine)
    best = best_of(trials)
    if best is None:
        raise RunError(f"Every trial failed, the last with {trials[-1].outcome.error}")
    prepared = prepare(problem.study, job.regions, problem.as_fit(best.proposal.values))
    machines.complete(store, job.study, prepared.variants, prepared.regions, cost, still_mine)
    if not store.has(FIT):
        from distsim.calibration.answer import answer

        fresh = Results(store.location).daily()["sampled_positives"].to_numpy(float).reshape(-1, job.study.days)
        store.write_json(FIT, answer(problem, trials, best, fresh))
    warn(store.read_json(FIT)["warnings"])
