"""The best plan under each of many sets of costs.

A plan's value does not depend on what building costs, so one plan is valued once and tried under all of them.
"""

from dataclasses import replace

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.moves import Moves, moves_from
from ml.decisions.scenario import Scenario
from ml.rating.quick_plans import quick_plan
from optim.siting.instance import Choice, Floats

# Full searches find the plans that differ in many sites at once. Those on one guess are cheap.
SEARCHES, CHEAP_SEARCHES = 5, 16
# Then the plans that win most often have their neighbours tried.
EXPANSIONS, MOST_MOVES = 40, 3000
CAPACITY_SEARCHES, CAPACITY_EXPANSIONS, CAPACITY_TRIES = 6, 5, 25


class Contest:
    """`factors` is sites × scenarios, and its first scenario has the costs of the round."""

    def __init__(self, scenario: Scenario, factors: Floats) -> None:
        self.scenario, self.instance = scenario, scenario.instance
        self.factors = np.vstack([factors, np.zeros(factors.shape[1])])  # the last row is for no site
        self.any_cost = replace(scenario.instance, budget=np.inf)
        self.plans: list[Choice] = []
        self.values: list[float] = []
        self.fits: list[np.ndarray] = []
        self.seen: set[bytes] = set()
        self.best = np.full(factors.shape[1], -np.inf)
        self.rough = valuer(scenario, ~scenario.instance.excluded) if scenario.instance.has_capacity else None
        self.offset = scenario.plan_value - self.rough(scenario.plan[None])[0] if self.rough else 0.0
        self._enter(scenario.plan, scenario.plan_value)

    def run(self, scenarios: list[int], own_moves: Moves) -> None:
        """`scenarios` get a search of their own, as far as there is time for it."""
        scenario, rng = self.scenario, np.random.default_rng(self.scenario.seed)
        guesses, full = scenario.guesses, self.instance.has_capacity
        cheap = len(guesses) == 1 or (full and bool(guesses))
        searched = scenarios[: CAPACITY_SEARCHES if full else CHEAP_SEARCHES if cheap else SEARCHES]
        for turn, column in enumerate(searched):
            report_progress(0.6 * turn / len(searched))
            priced = scenario.with_instance(self.instance.repriced(self.factors[:-1, column]))
            if cheap:
                found = quick_plan(priced.instance, guesses[turn % len(guesses)], scenario.plan, rng, effort=1)
            else:
                found = priced.choice(priced.search())
            if found is not None:
                self._enter(found)

        expanded, most = {0}, CAPACITY_EXPANSIONS if self.rough else EXPANSIONS
        self._expand(0, own_moves)
        for turn in range(most):
            report_progress(0.6 + 0.4 * turn / most)
            wins = np.bincount(self.winners() + 1, minlength=len(self.plans) + 1)[1:]
            wins[list(expanded)] = 0
            if not wins.any():
                return
            expanded.add(index := int(wins.argmax()))
            self._expand(index, moves_from(scenario, self.plans[index]))

    def winners(self) -> np.ndarray:
        """The best plan of each scenario, or -1 if none can be paid for.

        Each site that differs from the round's plan counts against a plan, by just enough that the round's plan
        wins at the round's costs. So a plan wins because of the costs, and not because the round missed it.
        """
        values, fits = np.array(self.values), np.array(self.fits)
        changes = (np.array(self.plans) != self.scenario.plan).sum(axis=1)
        missed = ((values - values[0]) / changes.clip(min=1))[fits[:, 0]].max(initial=0)
        scores = np.where(fits, (values - (missed + self.scenario.tolerance) * changes)[:, None], -np.inf)
        return np.where(fits.any(axis=0), scores.argmax(axis=0), -1)

    def _costs(self, plan: Choice) -> Floats:
        costs = self.instance.costs_in(plan)[0]
        paid = np.flatnonzero(costs)
        return costs[paid] @ self.factors[paid] + self.instance.groups.connection_cost @ self.instance.connected(plan)

    def _enter(self, plan: Choice, value: float | None = None) -> bool:
        """False if it was known, or breaks a rule."""
        plan = plan.astype(np.int8)
        if plan.tobytes() in self.seen:
            return False
        self.seen.add(plan.tobytes())
        if self.plans and not self.any_cost.allows(plan):
            return False
        if value is None:
            value = self.rough(plan[None])[0] + self.offset if self.rough else self.scenario.value(plan)
        fits = self._costs(plan) <= self.instance.limits[0]
        self.plans.append(plan)
        self.values.append(float(value))
        self.fits.append(fits)
        self.best[fits] = np.maximum(self.best[fits], value)
        return True

    def _expand(self, index: int, moves: Moves) -> None:
        plan, value, limit = self.plans[index], self.values[index], self.instance.limits[0]
        rate = abs(value) / max(float(self.instance.spent(plan)[0]), 1e-9)
        tried = np.argsort(rate * moves.cost / 2 - moves.gain, kind="stable")[:MOST_MOVES]
        tried = tried[np.argsort(-moves.gain[tried], kind="stable")]
        costs = self._costs(plan) + moves.connection[tried, None]
        costs += moves.price[tried, None] * self.factors[moves.into[tried]]
        costs -= moves.refund[tried, None] * self.factors[moves.out[tried]]
        hopes = np.where(costs <= limit, value + moves.gain[tried, None] - self.scenario.tolerance, -np.inf)
        entered = 0
        for row in np.flatnonzero((hopes > self.best).any(axis=1)):
            if (hopes[row] > self.best).any():
                known = None if self.rough else value + moves.gain[tried[row]]
                entered += self._enter(moves.made(self.instance, plan, tried[row]), known)
            if self.rough and entered >= CAPACITY_TRIES:
                return
