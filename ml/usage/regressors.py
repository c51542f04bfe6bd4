"""One model per citizen and relevant site: how often it is used, given which other relevant sites are open.

Each starts as ridge regression, and steps up to networks of more and more units while it fits badly.
"""

from dataclasses import dataclass

import numpy as np
import sklearn
import torch
from sklearn.linear_model import ridge_regression

from ml.common.progress import still_working
from ml.usage.study import ReportHistory
from optim.siting.instance import Floats

RIDGE_PENALTY = 1.0
GOOD_ENOUGH = 0.075  # mean squared error, in uses
LEAK = 0.01
TRAINING_STEPS = 150
LEARNING_RATE = 0.08
SPARSITY = 1e-4
# Networks of like size train together, this many at a time.
BATCH = 256


@dataclass(eq=False)
class Regressor:
    """A sum of leaky units, clipped at 0. Ridge regression has the form of one unit."""

    inputs: Floats
    targets: Floats
    weights: Floats  # units × inputs
    biases: Floats
    units: int = 0  # 0 for ridge

    def predict(self, inputs: Floats) -> Floats:
        sums = inputs @ self.weights.T + self.biases
        return np.maximum(sums, LEAK * sums).sum(axis=1).clip(min=0)

    @property
    def error(self) -> float:
        return float(np.mean((self.predict(self.inputs) - self.targets) ** 2))


def fit_regressors(histories: list[ReportHistory], most_units: int, rng: np.random.Generator) -> list[list[Regressor]]:
    """Fit a model for each citizen and each of their relevant sites."""
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        models = [[_ridge(history, site) for site in range(len(history.relevant))] for history in histories]
    poor = [model for own in models for model in own]
    # Counts over a year are larger than over a week, but no more exact.
    unit = max(1.0, min((model.targets[model.targets > 0].min(initial=np.inf) for model in poor), default=1.0))
    for units in range(1, most_units + 1):
        poor = [model for model in poor if model.error > GOOD_ENOUGH * unit**2]
        poor.sort(key=lambda model: model.inputs.size)
        for first in range(0, len(poor), BATCH):
            _train(poor[first : first + BATCH], units, rng)
    return models


def _ridge(history: ReportHistory, site: int) -> Regressor:
    rows = history.maps[:, site]
    inputs, targets = history.maps[rows].astype(np.float64), history.uses[rows, site]
    inputs[:, site] = 0
    centre = inputs.mean(axis=0)
    weights = ridge_regression(
        inputs - centre, targets - targets.mean(), RIDGE_PENALTY, solver="cholesky", check_input=False
    ).reshape(1, -1)
    return Regressor(inputs, targets, weights, targets.mean() - weights @ centre)


def _train(models: list[Regressor], units: int, rng: np.random.Generator) -> None:
    """Train a network for each model, all in one padded tensor, and keep those that fit better."""
    rows, width = np.max([model.inputs.shape for model in models], axis=0)
    inputs = np.zeros((len(models), rows, width), dtype=np.float32)
    targets, weight = np.zeros((2, len(models), rows), dtype=np.float32)
    scales = np.array([model.targets.max() for model in models])
    # Open sites take uses away, so units start with the full use between them and weights below 0.
    weights = -0.2 * rng.random((len(models), width, units)) / units
    biases = rng.dirichlet(np.full(units, 2.0), len(models))[:, None, :]
    for index, model in enumerate(models):
        count, own_width = model.inputs.shape
        inputs[index, :count, :own_width] = model.inputs
        targets[index, :count], weight[index, :count] = model.targets / scales[index], 1 / count
    weights *= inputs.max(axis=1)[:, :, None]

    x, y, share = map(torch.as_tensor, (inputs, targets, weight))
    w, b = (torch.tensor(start, dtype=torch.float32, requires_grad=True) for start in (weights, biases))
    optimiser = torch.optim.Adam([w, b], lr=LEARNING_RATE, betas=(0.85, 0.95))
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, TRAINING_STEPS)
    for _ in range(TRAINING_STEPS):
        still_working()
        optimiser.zero_grad()
        output = torch.nn.functional.leaky_relu(torch.baddbmm(b, x, w), LEAK).sum(dim=2)
        # Below 0 is as good as 0, since predictions are clipped.
        miss = torch.where(y > 0, output - y, output.relu())
        ((share * miss.square()).sum() + SPARSITY * w.abs().sum()).backward()
        optimiser.step()
        schedule.step()

    for model, scale, new_w, new_b in zip(models, scales, w.detach().numpy(), b.detach().numpy(), strict=True):
        trained = Regressor(model.inputs, model.targets, scale * new_w[: model.inputs.shape[1]].T, scale * new_b[0])
        if trained.error < model.error:
            model.weights, model.biases, model.units = trained.weights, trained.biases, units
