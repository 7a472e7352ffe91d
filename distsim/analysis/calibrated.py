"""What a finished calibration stored, as its plots need it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distsim.analysis.daily import Values, courses
from distsim.analysis.streams import checked
from distsim.errors import InputError
from distsim.results.reader import Results

ERROR = "Error (RMSE, cases)"
POSITIVES = "Positive tests so far (people)"


@dataclass(frozen=True)
class Calibrated:
    """What a finished calibration stored."""

    results: Results
    fit: dict[str, Any]
    trials: pd.DataFrame
    """Those that have an error."""
    band: Values

    @classmethod
    def of(cls, results: Results) -> "Calibrated":
        inner, fit = checked(results).calibration(), results.fit()
        if inner is None or fit is None:
            raise InputError(f"{results.location}: no finished calibration is stored there.")
        trials = inner.trials()
        bands = [course.bands["sampled_positives"] for _, course in courses(inner, ["sampled_positives"])]
        return cls(inner, fit, trials[trials["rmse"].notna()], bands[0] if bands else np.empty((3, 0)))

    @property
    def axes(self) -> dict[str, dict[str, Any]]:
        """The `bounds` and `log` of the first two parameters, in the order of the surface."""
        settings = self.results.manifest["study"]["calibration"]["parameters"]
        return {path: settings[path] for path in list(self.fit["parameters"])[:2]}

    def reports(self) -> tuple[Values, Values]:
        """Those that were fitted, and those that were held out; NaN on other days."""
        observed = np.array(self.fit["observed"], float)
        fitted = np.arange(len(observed)) < self.fit["days_fitted"]
        return np.where(fitted, observed, np.nan), np.where(fitted, np.nan, observed)

    def best_so_far(self) -> pd.Series:
        """By trial. A stopped trial's error is rough, so it counts only if none is complete."""
        errors = self.trials.set_index("trial")["rmse"]
        complete = (self.trials["status"] == "complete").to_numpy()
        return (errors.where(complete) if complete.any() else errors).cummin().ffill()

    def spans_decades(self) -> bool:
        """Whether the trials' errors need a log scale."""
        return bool(self.trials["rmse"].max() > 10 * self.trials["rmse"].min() > 0)

    def surface_note(self) -> str:
        if not self.fit["surface"]:
            return "There are too few trials to estimate a surface."
        others = ", with the other parameters at their best" * (len(self.fit["parameters"]) > 2)
        return f"The error expected between the trials{others}."
