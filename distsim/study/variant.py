"""A scenario in the form that travels to workers: plain data that refers to no file."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from distsim.study.overrides import as_study, with_values
from distsim.study.schema import Study
from distsim.study.yaml_file import Document

_NOT_THE_MODEL = ("rollouts", "record", "calibration", "fit", "sweep")


def fingerprint(plain: Any) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:16]


def value_at(plain: Any, path: str) -> Any:
    for key in path.split("."):
        plain = plain.get(key) if isinstance(plain, dict) else None
    return plain


def model_of(study: Study) -> dict[str, Any]:
    """The keys of a study that decide what happens in a rollout."""
    return {key: value for key, value in study.plain().items() if key not in _NOT_THE_MODEL}


@dataclass(frozen=True)
class Variant:
    name: str
    model: dict[str, Any]
    resolved: dict[str, Any]
    """`model`, with all that its region fills in."""
    region: str
    """The region's fingerprint."""
    series: str = "baseline"
    values: dict[str, Any] = field(default_factory=dict)
    """What the sweep set."""
    draws: list[dict[str, Any]] = field(default_factory=list)
    """Parameter values by path. Rollout r takes number r mod their count."""

    def study(self, values: dict[str, Any] | None = None) -> Study:
        """Its study, not yet resolved, with other values at some paths."""
        study = as_study(Document(self.model))
        return with_values(study, values, "fit") if values else study

    def identity(self) -> dict[str, Any]:
        """Equal for scenarios with equal results, wherever their files lie."""
        draws = {"fit": {"fingerprint": fingerprint(self.draws)}} if self.draws else {}
        return self.resolved | {"region": {"fingerprint": self.region}} | draws

    def value_at(self, path: str) -> Any:
        """What a path holds here, whether or not this scenario set it; None if nothing."""
        if path in self.values:
            return self.values[path]
        return value_at(self.resolved, "region.name" if path == "region" else path)
