"""The best plan under each of many price lists. A price list multiplies each site's cost to build by a factor.

A plan's value does not depend on what building costs, so one plan is valued once and tried under all of them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.moves import Moves, moves_from, value_for_money
from ml.decisions.scenario import Scenario
from ml.rating.quick_plans import LIGHT, quick_plan
from optim.siting.instance import Choice, Floats, Indices, Mask

# Full searches find the plans that differ in many sites at once. Those on one guess are cheap.
SEARCHES = 5
CHEAP_SEARCHES = 16
CAPACITY_SEARCHES = 6
SEARCHING_SHARE = 0.6  # of the progress shown
# Then the plans that win most often have their neighbours tried.
EXPANSIONS = 40
MOST_MOVES = 3000
CAPACITY_EXPANSIONS = 5
CAPACITY_TRIES = 25

# Places in `Contest.plans`.
ROUND_PLAN = 0
NO_PLAN = -1


class Contest:
    """`factors` is sites × price lists, and the first price list is the round's own."""

    def __init__(self, scenario: Scenario, factors: Floats) -> None:
        self.scenario = scenario
        self.instance = scenario.instance
        self.factors = np.vstack([factors, np.zeros(factors.shape[1])])  # the last row is for no site
        self.without_budget = replace(self.instance, budget=np.inf)
        self.plans: list[Choice] = []
        self.values: list[float] = []
        self.affordable: list[Mask] = []  # for each plan, by price list
        self.seen: set[bytes] = set()
        self.best_value = np.full(factors.shape[1], -np.inf)  # by price list
        # With capacities values are rough, and are shifted so that the round's plan has its true one.
        self.rough = valuer(scenario, ~self.instance.excluded) if self.instance.has_capacity else None
        self.shift = scenario.plan_value - self.rough(scenario.plan[None])[0] if self.rough else 0.0
        self._enter(scenario.plan, scenario.plan_value)

    def run(self, price_lists: Sequence[int], own_moves: Moves) -> None:
        """Gather plans. The first few `price_lists` get a search each. `own_moves` start from the round's plan."""
        self._search(price_lists)
        self._expand(ROUND_PLAN, own_moves)
        self._expand_winners()

    def winners(self) -> Indices:
        """The best plan under each price list, or `NO_PLAN` if none can be paid for.

        Each site that differs from the round's plan counts against a plan, by just enough that the round's plan
        wins at the round's costs. So a plan wins because of the costs, and not because the round missed it.
        """
        values = np.array(self.values)
        affordable = np.array(self.affordable)
        changes = (np.array(self.plans) != self.scenario.plan).sum(axis=1)
        gain_per_change = (values - values[ROUND_PLAN]) / changes.clip(min=1)
        handicap = gain_per_change[affordable[:, 0]].max(initial=0) + self.scenario.tolerance
        scores = np.where(affordable, (values - handicap * changes)[:, None], -np.inf)
        return np.where(affordable.any(axis=0), scores.argmax(axis=0), NO_PLAN)

    def _search(self, price_lists: Sequence[int]) -> None:
        rng = np.random.default_rng(self.scenario.seed)
        guesses = self.scenario.guesses
        if self.instance.has_capacity:
            on_one_guess = bool(guesses)
            count = CAPACITY_SEARCHES
        else:
            on_one_guess = len(guesses) == 1
            count = CHEAP_SEARCHES if on_one_guess else SEARCHES
        searched = price_lists[:count]
        for turn, price_list in enumerate(searched):
            report_progress(SEARCHING_SHARE * turn / len(searched))
            priced = self.scenario.with_instance(self.instance.repriced(self.factors[:-1, price_list]))
            if on_one_guess:
                found = quick_plan(priced.instance, guesses[turn % len(guesses)], priced.plan, rng, LIGHT)
            else:
                found = priced.choice(priced.search())
            if found is not None:
                self._enter(found)

    def _expand_winners(self) -> None:
        expanded = [ROUND_PLAN]
        most = CAPACITY_EXPANSIONS if self.rough else EXPANSIONS
        for turn in range(most):
            report_progress(SEARCHING_SHARE + (1 - SEARCHING_SHARE) * turn / most)
            winners = self.winners()
            wins = np.bincount(winners[winners != NO_PLAN], minlength=len(self.plans))
            wins[expanded] = 0
            if not wins.any():
                return
            index = int(wins.argmax())
            expanded.append(index)
            self._expand(index, moves_from(self.scenario, self.plans[index]))

    def _expand(self, index: int, moves: Moves) -> None:
        """Enter those of a plan's neighbours that might win under some price list."""
        plan, value = self.plans[index], self.values[index]
        rate = value_for_money(value, self.scenario.build_cost(plan))
        tried = np.argsort(rate * moves.cost / 2 - moves.gain, kind="stable")[:MOST_MOVES]
        tried = tried[np.argsort(-moves.gain[tried], kind="stable")]
        costs = self._costs(plan) + moves.connection[tried, None]
        costs += moves.price[tried, None] * self.factors[moves.into[tried]]
        costs -= moves.refund[tried, None] * self.factors[moves.out[tried]]
        hoped_for = value + moves.gain[tried, None] - self.scenario.tolerance
        hoped_for = np.where(costs <= self.scenario.build_limit, hoped_for, -np.inf)

        entered = 0
        for row in np.flatnonzero((hoped_for > self.best_value).any(axis=1)):
            if not (hoped_for[row] > self.best_value).any():  # a plan that entered meanwhile beats it
                continue
            move = tried[row]
            exact_value = None if self.rough else value + moves.gain[move]
            if self._enter(moves.made(self.instance, plan, move), exact_value):
                entered += 1
            if self.rough and entered >= CAPACITY_TRIES:
                return

    def _enter(self, plan: Choice, value: float | None = None) -> bool:
        """False if it was known, or breaks a rule."""
        plan = plan.astype(np.int8)
        if plan.tobytes() in self.seen:
            return False
        self.seen.add(plan.tobytes())
        if self.plans and not self.without_budget.allows(plan):
            return False
        if value is None:
            value = self.rough(plan[None])[0] + self.shift if self.rough else self.scenario.value(plan)
        affordable = self._costs(plan) <= self.scenario.build_limit
        self.plans.append(plan)
        self.values.append(float(value))
        self.affordable.append(affordable)
        self.best_value[affordable] = np.maximum(self.best_value[affordable], value)
        return True

    def _costs(self, plan: Choice) -> Floats:
        """By price list."""
        costs = self.scenario.site_costs(plan)
        paid = np.flatnonzero(costs)
        return costs[paid] @ self.factors[paid] + self.instance.groups.connection_cost @ self.instance.connected(plan)
