"""A sweep on Ray: an actor runs a batch, and a task writes its tables. No result passes through the driver."""

from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence

import ray

from distsim.errors import RunError
from distsim.region.region import Region
from distsim.results.store import Store
from distsim.runtime.batches import Batch
from distsim.runtime.pool import Actor, Pool, cause_of
from distsim.runtime.progress import say
from distsim.runtime.tasks import raise_if_ours, task_options, write_batch

_MOST_TRIES = 8
_MOST_UNWRITTEN = 2  # For each actor; so a store that is down holds up the actors, and memory stays flat.


def run_on_ray(
    batches: Sequence[Batch],
    regions: Mapping[str, Region],
    store: Store,
    pool: Pool,
    on_stored: Callable[[Batch], None],
) -> None:
    region_refs = {key: ray.put(region) for key, region in regions.items()}
    writer = write_batch.options(**task_options())
    waiting = deque(range(len(batches)))
    tries: Counter[int] = Counter()
    computing: dict[ray.ObjectRef, Actor] = {}
    writing: dict[ray.ObjectRef, tuple[Actor, int]] = {}
    try:
        while waiting or writing:
            unwritten, busy = Counter(actor for actor, _ in writing.values()), set(computing.values())
            for actor in pool.actors():
                if waiting and actor not in busy and unwritten[actor] < _MOST_UNWRITTEN:
                    number = waiting.popleft()
                    tables = actor.run_batch.remote(region_refs[batches[number].region], batches[number])
                    computing[tables] = actor
                    writing[writer.remote(store, batches[number].name, tables)] = actor, number
            for ref in ray.wait([*computing, *writing, *pool.starting], timeout=1.0, fetch_local=False)[0]:
                computing.pop(ref, None)
                if ref not in writing:
                    continue
                actor, number = writing.pop(ref)
                try:
                    ray.get(ref)
                except ray.exceptions.RayError as error:
                    raise_if_ours(error)
                    tries[number] += 1
                    if tries[number] >= _MOST_TRIES:
                        raise RunError(f"A batch failed {_MOST_TRIES} times. {cause_of(error)}") from None
                    say(f"A batch was lost and is run again. {cause_of(error)}")
                    waiting.appendleft(number)
                    if not _is_alive(actor, actor in computing.values()):
                        pool.replace(actor)
                else:
                    on_stored(batches[number])
    finally:
        for ref in writing:
            ray.cancel(ref, force=True)


def _is_alive(actor: Actor, busy: bool) -> bool:
    """A busy actor is taken to be alive: if it is not, its own batch will fail next."""
    try:
        return busy or bool(ray.get(actor.__ray_ready__.remote(), timeout=30))
    except ray.exceptions.RayError:
        return False
