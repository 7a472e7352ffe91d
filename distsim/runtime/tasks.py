"""The Ray tasks that touch the store. They hold no CPU, or two cores of actors would leave them none."""

import contextlib
import uuid

import pyarrow as pa
import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from distsim import files
from distsim.errors import InputError, RunError
from distsim.results.store import MANIFEST, Store


def _not_shared(location: str) -> InputError:
    node = ray.util.get_node_ip_address()
    if files.is_remote(location):
        return InputError(f"{location}: the node {node} does not see it. Give every node the same AWS settings.")
    return InputError(
        f"{location}: the node {node} does not share this folder, so its results would be lost. "
        "Use s3://, or a folder that every node mounts."
    )


@ray.remote(num_cpus=0, max_retries=0)
def write_batch(store: Store, name: str, tables: dict[str, dict[str, pa.Table]]) -> None:
    if not store.has(MANIFEST):  # This node may have joined after `check_shared`.
        raise _not_shared(store.location)
    for scenario, own in tables.items():
        store.write_batch(name, scenario, own)


@ray.remote(num_cpus=0, max_retries=0)
def _probe(store: Store, marker: str) -> None:
    if not store.has(marker):
        raise _not_shared(store.location)
    files.write(store.path(marker), b"")


def task_options() -> dict[str, object]:
    settings = files.s3_settings()
    return {"runtime_env": {"env_vars": settings}} if settings else {}


def check_shared(store: Store) -> None:
    """Refuse a store that some node cannot see or cannot write."""
    here = ray.get_runtime_context().get_node_id()
    others = [node["NodeID"] for node in ray.nodes() if node["Alive"] and node["NodeID"] != here]
    if not others:
        return
    marker = f".probe-{uuid.uuid4().hex}"
    files.write(store.path(marker), b"")
    try:
        placements = [NodeAffinitySchedulingStrategy(node, soft=False) for node in others]
        probes = [_probe.options(scheduling_strategy=at, **task_options()).remote(store, marker) for at in placements]
        for probe in probes:
            try:
                ray.get(probe)
            except ray.exceptions.RayError as error:
                raise_if_ours(error)  # Anything else is a node that has just died.
    finally:
        with contextlib.suppress(RunError):
            files.remove(store.path(marker))


def raise_if_ours(error: BaseException) -> None:
    """Our own errors come back wrapped in a traceback. Another try would not help with them."""
    cause = getattr(error, "cause", None)
    if isinstance(cause, InputError | RunError):
        raise cause from None
