"""Joint posterior noise for the knots of the fields of demand, by a Laplace approximation.

Many knots overlap in each cell, and answers pin down only their sum. Independent posteriors cannot express that. They
would overstate the doubt about demand, and training would flatten the fields to be rid of it.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import factorized

from optim.siting.instance import Floats

# An answer leaves open in which cell its place lies, and so tells this share of what a known position would.
INFORMATION = 0.7


class FieldNoise:
    def __init__(self, basis: sparse.csr_array, expected_places: Floats) -> None:
        """`basis` is cells × knots. The Fisher information about a cell's log demand is its expected places."""
        self._scaled = basis.multiply(np.sqrt(INFORMATION * expected_places)[:, None]).tocsr()
        precision = sparse.eye_array(basis.shape[1]) + self._scaled.T @ self._scaled
        self._solve = factorized(sparse.csc_array(precision))

    def draw(self, rng: np.random.Generator) -> Floats:
        """The right-hand side has the precision as its covariance, so the solution has the precision's inverse."""
        cells, knots = self._scaled.shape
        return self._solve(rng.standard_normal(knots) + self._scaled.T @ rng.standard_normal(cells))
