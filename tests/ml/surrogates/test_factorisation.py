from dataclasses import replace

import numpy as np
import pytest
import torch

from ml.formats import Memory
from ml.rating.evidence import Evidence
from ml.surrogates.factorisation import Factorisation
from tests.ml.studies import randomly_answered


def fitted(study, **settings):
    model = Factorisation(**settings)
    model.fit(study, Evidence.of(study), np.random.default_rng(0))
    return model


@pytest.mark.parametrize("bias_weight", [1.0, 0.3])
def test_training_minimises_the_published_loss(bias_weight):
    study, _ = randomly_answered(1)
    model = fitted(study, bias_weight=bias_weight, penalty=0.5, tolerance=1e-12, most_sweeps=2000)
    known = torch.as_tensor(Evidence.of(study).known.toarray())
    a, b = (torch.tensor(vectors, requires_grad=True) for vectors in (model.place_vectors, model.site_vectors))
    weights = torch.where(known > 0, 1.0, torch.tensor(bias_weight, dtype=torch.float64))
    loss = (weights * (known - a @ b.T) ** 2).sum() + 0.5 * (a.square().sum() + b.square().sum())
    loss.backward()
    assert model.diagnostics["training_loss"] == pytest.approx(loss.item())
    assert max(a.grad.abs().max(), b.grad.abs().max()) < 1e-3


def test_the_bias_term_keeps_guesses_from_soaring():
    study, truth = randomly_answered(2)
    with_bias, without = ((fitted(study, bias_weight=w).predict() - truth).power(2).sum() for w in (1.0, 0.0))
    assert with_bias < without


def test_it_guesses_ratings_that_nobody_gave():
    study, truth = randomly_answered(3, per_place=3)
    assert (fitted(study).predict() - truth).power(2).sum() < 0.9 * (Evidence.of(study).known - truth).power(2).sum()


def test_a_warm_restart_needs_fewer_sweeps():
    study, _ = randomly_answered(4)
    cold = fitted(study)
    warm = fitted(replace(study, memory=Memory(site_factors=cold.site_factors)))
    assert warm.diagnostics["sweeps"] < cold.diagnostics["sweeps"] / 2
    assert warm.diagnostics["training_loss"] <= cold.diagnostics["training_loss"] * 1.001
