"""In which year to build each site of a plan, so that the most is served over all the years."""

from collections.abc import Sequence

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.scenario import Json, Scenario
from optim.siting.instance import ROUNDING, Choice, Floats, Indices, Mask

# Up to this many sites, every order is weighed.
EXACT = 10
# In a larger plan, every order of a few sites at a time, with the others held. Capacities allow fewer.
WINDOW, WINDOWS = 7, 80
CAPACITY_EXACT, CAPACITY_WINDOW, CAPACITY_WINDOWS = 7, 4, 30


def build_order(scenario: Scenario, yearly_budgets: Sequence[float]) -> Json:
    """Unspent money carries over. If the years can pay for the whole plan, it stands in the last."""
    if not yearly_budgets:
        return {"years": [], "later": None, "exact": True}
    schedule = _Schedule(scenario, yearly_budgets)
    year_of, exact = schedule.best()
    instance, count = scenario.instance, len(yearly_budgets)
    stages = [schedule.plans(year_of[None] <= year)[0] for year in range(-1, count + 1)]
    spent, costs = [float(instance.spent(stage)[0]) for stage in stages], instance.costs_in(scenario.plan)[0]
    points = instance.points_in(scenario.plan)

    def step(year: int) -> Json:
        sites = schedule.sites[year_of == year].tolist()
        cost = spent[year + 1] - spent[year]
        connected = instance.connected(stages[year + 1]) & ~instance.connected(stages[year])
        return {
            "sites": [
                {
                    "id": instance.site_ids[site],
                    "name": scenario.name(site),
                    "points": int(points[site]) or None,
                    "enlargement": bool(instance.existing[site]),
                    "cost": float(costs[site]),
                }
                for site in sites
            ],
            "connections": float(instance.groups.connection_cost @ connected),
            "cost": cost,
            "value": scenario.value(stages[year + 1]),
        }

    years = [
        {"year": year + 1, "budget": budget, "left": max(schedule.money[year] - spent[year + 1], 0.0)} | step(year)
        for year, budget in enumerate(yearly_budgets)
    ]
    return {"years": years, "later": step(count) if (year_of == count).any() else None, "exact": exact}


class _Schedule:
    """A schedule gives each site to be built its year from 0, or the number of years for one that must wait."""

    def __init__(self, scenario: Scenario, yearly_budgets: Sequence[float]) -> None:
        self.scenario, self.instance = scenario, scenario.instance
        self.sites = np.flatnonzero(scenario.plan > self.instance.existing)
        self.money = np.cumsum(yearly_budgets, dtype=np.float64).tolist()
        self.limits = np.array(self.money) * (1 + ROUNDING)
        self.site_costs = self.instance.costs_in(scenario.plan)[0, self.sites]
        groups = self.instance.groups
        used = np.flatnonzero(self.instance.connected(scenario.plan))
        self.in_group, self.connection_cost = groups.of_site[self.sites, None] == used, groups.connection_cost[used]
        self.complete = self.cost(np.ones((1, len(self.sites)), dtype=bool))[0] <= self.limits[-1]
        self.valuer, self.known = valuer(scenario, scenario.plan > 0), dict[bytes, float]()

    def plans(self, built: Mask) -> Choice:
        plans = np.tile(self.instance.existing.astype(np.int8), (len(built), 1))
        plans[:, self.sites] = np.where(built, self.scenario.plan[self.sites], plans[:, self.sites])
        return plans

    def cost(self, built: Mask) -> Floats:
        return built @ self.site_costs + (built @ self.in_group) @ self.connection_cost

    def value(self, built: Mask) -> Floats:
        keys = [row.tobytes() for row in np.packbits(built, axis=1)]
        if new := [index for index, key in enumerate(keys) if key not in self.known]:
            self.known.update(zip([keys[index] for index in new], self.valuer(self.plans(built[new])), strict=True))
        return np.array([self.known[key] for key in keys])

    def total(self, year_of: Indices) -> float:
        return float(self.value(year_of <= np.arange(len(self.limits))[:, None]).sum())

    def best(self) -> tuple[Indices, bool]:
        count, years, dear = len(self.sites), len(self.limits), self.instance.has_capacity
        if count <= (CAPACITY_EXACT if dear else EXACT):
            return self.reordered(np.full(count, years), np.arange(count), 0, years), True
        year_of = self.peeled() if dear else max(self.peeled(), self.grown(), key=self.total)
        size, rounds = (CAPACITY_WINDOW, CAPACITY_WINDOWS) if dear else (WINDOW, WINDOWS)
        rng = np.random.default_rng(self.scenario.seed)
        for turn in range(rounds):
            report_progress(turn / rounds)
            used = np.unique(year_of)
            if len(used) < 2:
                break
            # Mostly two neighbouring years trade sites, and now and then all of them.
            at = rng.integers(len(used) - 1)
            span = used if turn % 4 == 3 and not dear else used[at : at + 2]
            among = np.flatnonzero(np.isin(year_of, span))
            chance = 1 / np.bincount(year_of)[year_of[among]]
            window = rng.choice(among, min(size, len(among)), replace=False, p=chance / chance.sum())
            first = 0 if span[0] == used[0] else int(span[0])
            year_of = self.reordered(year_of, window, first, int(span[-1]))
        return year_of, bool((year_of == 0).all())

    def reordered(self, year_of: Indices, window: Indices, first: int, last: int) -> Indices:
        """The best years from `first` to `last` for the window's sites: a longest chain of growing subsets."""
        subsets = np.arange(2 ** len(window))
        members = (subsets[:, None] >> np.arange(len(window)) & 1).astype(bool)
        score, came_from = np.zeros(len(subsets)), []
        for year in range(first, last):
            built = np.tile(year_of <= year, (len(subsets), 1))
            built[:, window] = members
            fits = self.cost(built) <= self.limits[year]
            if self.complete and year == len(self.limits) - 1:
                fits[:-1] = False
            before, source = _best_subsets(score, len(window))
            score = np.full(len(subsets), -np.inf)
            # Among equals, build early.
            score[fits] = before[fits] + self.value(built[fits]) + self.scenario.tolerance * members[fits].sum(axis=1)
            came_from.append(source)
        changed, subset = year_of.copy(), int(score.argmax())
        changed[window] = last
        for year in reversed(range(first, last)):
            changed[window[members[subset]]] = year
            subset = came_from[year - first][subset]
        return changed

    def peeled(self) -> Indices:
        """From the whole plan backwards, put off what loses least for its cost."""
        built, year_of = np.ones(len(self.sites), dtype=bool), np.full(len(self.sites), len(self.limits))
        for year in reversed(range(len(self.limits))):
            while self.cost(built[None])[0] > self.limits[year]:
                among = np.flatnonzero(built)
                ranked = among[np.argsort(self._rates(built, among), kind="stable")]
                for site in ranked[: 1 + len(among) // (5 if self.instance.has_capacity else 20)]:
                    built[site] &= self.cost(built[None])[0] <= self.limits[year]
            year_of[built] = year
        return year_of

    def grown(self) -> Indices:
        """From the first year on, build what gains most for its cost."""
        years = len(self.limits)
        built, year_of = np.zeros(len(self.sites), dtype=bool), np.full(len(self.sites), years)
        for year in range(years):
            while len(
                among := np.flatnonzero(
                    ~built & (self.cost(built | np.eye(len(built), dtype=bool)) <= self.limits[year])
                )
            ):
                ranked = among[np.argsort(-self._rates(built, among), kind="stable")]
                for site in ranked[: 1 + len(among) // 20]:
                    built[site] = True
                    built[site] = self.cost(built[None])[0] <= self.limits[year]
            year_of[built & (year_of == years)] = year
        return year_of

    def _rates(self, built: Mask, among: Indices) -> Floats:
        """Value for money of each of these sites, beside the others that are built."""
        flipped = np.vstack([built, built ^ (among[:, None] == np.arange(len(built)))])
        values, costs = self.value(flipped), self.cost(flipped)
        sign = np.where(built[among], -1, 1)
        return sign * (values[1:] - values[0]) / np.maximum(sign * (costs[1:] - costs[0]), 1e-9)


def _best_subsets(score: Floats, size: int) -> tuple[Floats, Indices]:
    """For each set, the best score among its subsets, and which has it."""
    best, source, sets = score.copy(), np.arange(len(score)), np.arange(len(score))
    for bit in range(size):
        smaller = sets & ~(1 << bit)
        better = best[smaller] > best
        best, source = np.where(better, best[smaller], best), np.where(better, source[smaller], source)
    return best, source
