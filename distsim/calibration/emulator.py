"""Gaussian processes for the simulated curve itself, with the squared error applied on top.

The error has a narrow valley, but each day's count rises smoothly with the parameters and is far easier to learn.
"""

from collections.abc import Sequence

import numpy as np
import torch
from botorch.acquisition.logei import qLogNoisyExpectedImprovement
from botorch.acquisition.objective import GenericMCObjective
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.models.utils.gpytorch_modules import get_covar_module_with_dim_scaled_prior
from botorch.optim import optimize_acqf
from botorch.sampling import SobolQMCNormalSampler
from gpytorch.mlls import ExactMarginalLogLikelihood
from numpy.typing import NDArray

from distsim.calibration.problem import Problem
from distsim.calibration.trials import Trial, measured

_CHECKPOINTS = 10
_LEAST_NOISE = 1e-3


class Emulator:
    """Models log(1 + count) on some of the days, and interpolates between them."""

    def __init__(self, problem: Problem, trials: Sequence[Trial]) -> None:
        usable = measured(trials)
        reported = np.flatnonzero(~np.isnan(problem.fitted))
        # Closer together at first, where the curve bends most.
        days = np.unique(np.round(reported[0] + (reported[-1] - reported[0]) * np.linspace(0, 1, _CHECKPOINTS) ** 1.5))
        counts = np.array([trial.outcome.curve for trial in usable])[:, days.astype(int)]
        noise = np.array([trial.outcome.curve_se for trial in usable])[:, days.astype(int)] / (1 + counts)
        self._points = torch.tensor([problem.to_unit(trial.proposal.values) for trial in usable], dtype=torch.float64)
        self._observed = torch.tensor(problem.fitted[reported])
        self._interpolation = torch.tensor(np.array([np.interp(reported, days, unit) for unit in np.eye(len(days))]))
        kernel = get_covar_module_with_dim_scaled_prior(
            len(problem.axes), torch.Size([len(days)] if len(days) > 1 else []), use_rbf_kernel=False
        )
        variance = torch.tensor(np.maximum(noise, _LEAST_NOISE) ** 2)
        self._model = SingleTaskGP(self._points, torch.tensor(np.log1p(counts)), variance, covar_module=kernel)
        mll = ExactMarginalLogLikelihood(self._model.likelihood, self._model)
        fit_gpytorch_mll(mll, optimizer_kwargs={"options": {"maxiter": 40}})

    def squared_error(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The mean squared error that it expects at points of the unit box."""
        with torch.no_grad():
            means = [self._model.posterior(part).mean for part in torch.tensor(points).split(128)]
            return np.asarray(self._squared_error(torch.cat(means)))

    def propose(self, pending: Sequence[Sequence[float]]) -> list[float]:
        """By log noisy expected improvement of the composite objective."""
        acquisition = qLogNoisyExpectedImprovement(
            self._model,
            self._points,
            sampler=SobolQMCNormalSampler(torch.Size([64])),
            objective=GenericMCObjective(lambda samples, X=None: -torch.log1p(self._squared_error(samples)) / 2),
            X_pending=torch.tensor(pending, dtype=torch.float64) if pending else None,
            prune_baseline=True,
            cache_root=False,
        )
        box = torch.tensor([[0.0], [1.0]], dtype=torch.float64).expand(2, self._points.shape[1])
        options = {"maxiter": 30, "sample_around_best": True}
        point, _ = optimize_acqf(acquisition, box, 1, 4, 128, options, retry_on_optimization_warning=False)
        return list(point[0].tolist())

    def _squared_error(self, logarithms: torch.Tensor) -> torch.Tensor:
        return (torch.expm1(logarithms.clamp(max=30) @ self._interpolation) - self._observed).square().mean(dim=-1)
