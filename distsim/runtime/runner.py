"""What an actor is: it holds a region's mobility realizations and runs rollouts. `--workers 0` uses one directly."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from distsim.region.region import Region
from distsim.region.resolve import resolve
from distsim.results.store import BatchTables
from distsim.results.tables import Recorder
from distsim.runtime.batches import Batch
from distsim.study.variant import Variant

if TYPE_CHECKING:
    from distsim.model.simulator import Prepared, Simulator


class Runner:
    def __init__(self) -> None:
        self._simulator: Simulator | None = None

    def run_batch(self, region: Region, batch: Batch) -> BatchTables:
        recorders = {variant.name: Recorder(region, batch.record) for variant in batch.variants}
        fixed = {variant.name: self._prepare(region, variant) for variant in batch.variants if not variant.draws}
        for rollout in batch.rollouts:
            for variant in batch.variants:
                draw = variant.draws[rollout % len(variant.draws)] if variant.draws else None
                prepared = fixed.get(variant.name) or self._prepare(region, variant, draw)
                recorders[variant.name].add(rollout, prepared.run(rollout))
        return {name: recorder.tables() for name, recorder in recorders.items()}

    def case_curves(
        self,
        region: Region,
        variant: Variant,
        values: dict[str, Any],
        rollouts: Sequence[int],
        most_positives: float,
        keep: int,
    ) -> NDArray[np.int64]:
        """Positives by sample day, a row a rollout. A rollout that passes `most_positives` stays level from there."""
        prepared = self._prepare(region, variant, values, keep)
        runs = (prepared.run(rollout, most_positives=most_positives) for rollout in rollouts)
        return np.array([run.positives_by_sample_day() for run in runs])

    def _prepare(
        self, region: Region, variant: Variant, values: dict[str, Any] | None = None, keep: int = 1
    ) -> "Prepared":
        from distsim.model.simulator import Simulator  # Not at the top: the driver of actors needs no compiler.

        if self._simulator is None or self._simulator.region.fingerprint != region.fingerprint:
            self._simulator = Simulator(region)
        self._simulator.keep = keep
        return self._simulator.prepare(resolve(variant.study(values), region))
