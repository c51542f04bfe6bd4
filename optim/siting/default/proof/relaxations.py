"""Where the relaxation has its optimum, roughly, and the cuts met on the way there."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import Bounds, minimize

from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.capacitated.relaxation import Relaxation
from optim.siting.default.proof.benders_cuts import cut_at
from optim.siting.instance import Choice, Floats

# Each stage smooths the service less, and starts from the last one's point and prices.
BLURS = (0.4, 0.2, 0.15, 0.1, 0.07, 0.05)
PASSES_PER_STAGE = 22
# What overstepping a row costs, against the service of a typical open site.
PENALTY = 20.0
ROUNDS_WITH_CAPACITY = 12


@dataclass(frozen=True, eq=False)
class Cut:
    """No plan serves more than `constant + slopes · its columns`, in ratings."""

    constant: float
    slopes: Floats
    bound: float  # that it proves at the rows' prices of its moment, which ranks it among others


@dataclass(frozen=True, eq=False)
class Relaxed:
    taken: Floats  # by column
    cuts: list[Cut]


def relax_with_capacity(presolved: Presolved, start: Choice) -> Relaxed:
    """Take a fixed number of primal-dual steps from a plan."""
    relaxation = Relaxation(presolved.network, presolved.master)
    vector = relaxation.origin()
    taken = relaxation.view(vector).taken
    taken[:] = presolved.decisions.taken(start)
    duals = [relaxation.improve(vector, presolved.lower, np.ones(len(taken))) for _ in range(ROUNDS_WITH_CAPACITY)]
    return Relaxed(taken, [Cut(dual.constant, dual.earned - presolved.master.worth, dual.bound) for dual in duals])


def relax_without_capacity(presolved: Presolved, start: Choice) -> Relaxed:
    """Climb the smoothed service from a plan, by the augmented Lagrangian method with L-BFGS-B inside.

    Its variables are the decisions alone, so it needs far fewer and cheaper passes than the primal-dual steps.
    """
    ascent = _Ascent(presolved, start)
    taken = presolved.decisions.taken(start).astype(np.float64)
    for blur in BLURS:
        taken = minimize(
            partial(ascent.loss, blur=blur),
            taken,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(presolved.lower, np.ones(len(taken))),
            options={"maxfun": PASSES_PER_STAGE, "ftol": 0, "gtol": 0},
        ).x
        ascent.prices = ascent.prices_at(taken)
    return Relaxed(taken, ascent.cuts)


class _Ascent:
    def __init__(self, presolved: Presolved, start: Choice) -> None:
        self.presolved = presolved
        self.master = presolved.master
        self.cuts: list[Cut] = []
        self.prices = np.zeros(len(self.master.limits))
        self._unit = float(presolved.network.demand.sum()) / max(int(np.count_nonzero(start)), 1) or 1.0
        self._penalty = PENALTY * self._unit / self.master.rows.power(2).sum(axis=1).clip(min=1)

    def prices_at(self, taken: Floats) -> Floats:
        excess = self.master.rows @ taken - self.master.limits
        return (self.prices + self._penalty * excess).clip(min=0)

    def loss(self, taken: Floats, blur: float) -> tuple[float, Floats]:
        """The augmented Lagrangian and its gradient, negated. Every gradient is a cut, and is kept."""
        master = self.master
        options = len(master.site)
        opened = np.bincount(master.site, taken[:options], master.site_count).astype(np.float64)
        service = cut_at(self.presolved.network, opened, blur)
        slopes = np.pad(service.slopes[master.site], (0, len(taken) - options))

        prices = self.prices_at(taken)
        gradient = slopes + master.worth - master.by_column @ prices
        best_columns = np.where(gradient > 0, 1.0, self.presolved.lower)
        bound = service.constant + prices @ master.limits + gradient @ best_columns
        self.cuts.append(Cut(service.constant, slopes, float(bound)))
        value = service.smoothed + master.worth @ taken - (prices**2 / (2 * self._penalty)).sum()
        return -value / self._unit, -gradient / self._unit
