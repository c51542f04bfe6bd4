"""In which year to build each site of a plan, so that the most is served over all the years."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.scenario import LEAST_COST, Json, Scenario
from optim.siting.instance import ROUNDING, Choice, Floats, Indices, Mask


class Limits(NamedTuple):
    exact: int  # up to this many sites, every order is weighed
    window: int  # in a larger plan, every order of so many sites at a time, with the others held
    windows: int
    sites_per_greedy_pick: int  # a greedy step moves one site, and one more for each so many that it could move


LIMITS = Limits(exact=10, window=7, windows=80, sites_per_greedy_pick=20)
# Capacities make each value far dearer.
CAPACITY_LIMITS = Limits(exact=7, window=4, windows=30, sites_per_greedy_pick=5)
# Mostly two neighbouring years trade sites. In one window of so many, all years do.
WIDE_WINDOW_EVERY = 4


def build_order(scenario: Scenario, yearly_budgets: Sequence[float]) -> Json:
    """Spread a plan's sites over the years.

    Unspent money carries over. If the years can pay for the whole plan, it stands in the last.
    """
    if not yearly_budgets:
        return {"years": [], "later": None, "exact": True}
    schedule = _Schedule(scenario, yearly_budgets)
    year_of, exact = schedule.best()

    def standing_after(year: int) -> Choice:
        return schedule.plans(year_of[None] <= year)[0]

    years = []
    for year, budget in enumerate(yearly_budgets):
        left = max(schedule.money[year] - scenario.build_cost(standing_after(year)), 0.0)
        step = _step(scenario, standing_after(year - 1), standing_after(year))
        years.append({"year": year + 1, "budget": budget, "left": left} | step)
    later = None
    if (year_of == schedule.years).any():
        later = _step(scenario, standing_after(schedule.years - 1), standing_after(schedule.years))
    return {"years": years, "later": later, "exact": exact}


def _step(scenario: Scenario, before: Choice, after: Choice) -> Json:
    instance = scenario.instance
    points = instance.points_in(after)
    costs = scenario.site_costs(after)
    newly_connected = instance.connected(after) & ~instance.connected(before)
    return {
        "sites": [
            {
                "id": instance.site_ids[site],
                "name": scenario.name(site),
                "points": int(points[site]) or None,
                "enlargement": bool(instance.existing[site]),
                "cost": float(costs[site]),
            }
            for site in np.flatnonzero(after != before).tolist()
        ],
        "connections": float(instance.groups.connection_cost @ newly_connected),
        "cost": scenario.build_cost(after) - scenario.build_cost(before),
        "value": scenario.value(after),
    }


class _Schedule:
    """The search for `year_of`: each site's year from 0, or the number of years for one that must wait.

    Sites here are only those to be built. `built` is a mask over them, or a row of such masks for each of many plans.
    """

    def __init__(self, scenario: Scenario, yearly_budgets: Sequence[float]) -> None:
        self.scenario = scenario
        self.instance = instance = scenario.instance
        self.limits = CAPACITY_LIMITS if instance.has_capacity else LIMITS
        self.sites = np.flatnonzero(scenario.builds(scenario.plan))
        self.years = len(yearly_budgets)
        self.money = np.cumsum(yearly_budgets, dtype=np.float64).tolist()
        self.most_cost = np.array(self.money) * (1 + ROUNDING)
        self.site_costs = scenario.site_costs(scenario.plan)[self.sites]
        groups = np.flatnonzero(instance.connected(scenario.plan))
        self.in_group = instance.groups.of_site[self.sites, None] == groups
        self.connection_cost = instance.groups.connection_cost[groups]
        self.pays_for_all = self.affords(np.ones(len(self.sites), dtype=bool), self.years - 1)
        self.valuer = valuer(scenario, scenario.plan > 0)
        self.known_values: dict[bytes, float] = {}

    def best(self) -> tuple[Indices, bool]:
        """The best schedule found, and whether it is proved best."""
        count = len(self.sites)
        if count <= self.limits.exact:
            return self.reordered(np.full(count, self.years), np.arange(count), first=0, last=self.years), True
        year_of = self.put_off_greedily()
        if not self.instance.has_capacity:
            year_of = max(year_of, self.built_greedily(), key=self.total_value)
        year_of = self.improved(year_of)
        return year_of, bool((year_of == 0).all())

    def improved(self, year_of: Indices) -> Indices:
        """Reorder one random window of sites after another."""
        rng = np.random.default_rng(self.scenario.seed)
        for turn in range(self.limits.windows):
            report_progress(turn / self.limits.windows)
            used_years = np.unique(year_of)
            if len(used_years) < 2:
                break
            earlier = rng.integers(len(used_years) - 1)
            wide = (turn + 1) % WIDE_WINDOW_EVERY == 0 and not self.instance.has_capacity
            span = used_years if wide else used_years[earlier : earlier + 2]
            among = np.flatnonzero(np.isin(year_of, span))
            chance = 1 / np.bincount(year_of)[year_of[among]]  # each year has the same chance
            window = rng.choice(among, min(self.limits.window, len(among)), replace=False, p=chance / chance.sum())
            first = 0 if span[0] == used_years[0] else int(span[0])
            year_of = self.reordered(year_of, window, first=first, last=int(span[-1]))
        return year_of

    def reordered(self, year_of: Indices, window: Indices, *, first: int, last: int) -> Indices:
        """The best years from `first` to `last` for the window's sites: a longest chain of growing subsets."""
        subsets = np.arange(2 ** len(window))
        members = (subsets[:, None] >> np.arange(len(window)) & 1).astype(bool)
        score = np.zeros(len(subsets))
        came_from = {}
        for year in range(first, last):
            built = np.tile(year_of <= year, (len(subsets), 1))
            built[:, window] = members
            fits = self.cost(built) <= self.most_cost[year]
            if self.pays_for_all and year == self.years - 1:
                fits[:-1] = False  # only the whole window will do
            score_before, came_from[year] = _best_subsets(score, len(window))
            for_building_early = self.scenario.tolerance * members[fits].sum(axis=1)
            score = np.full(len(subsets), -np.inf)
            score[fits] = score_before[fits] + self.value(built[fits]) + for_building_early

        changed = year_of.copy()
        changed[window] = last
        subset = int(score.argmax())
        for year in reversed(range(first, last)):
            changed[window[members[subset]]] = year
            subset = came_from[year][subset]
        return changed

    def put_off_greedily(self) -> Indices:
        """From the whole plan backwards, put off what loses least for its cost."""
        built = np.ones(len(self.sites), dtype=bool)
        year_of = np.full(len(self.sites), self.years)
        for year in reversed(range(self.years)):
            while not self.affords(built, year):
                among = np.flatnonzero(built)
                for site in self._greedy_picks(among, self._value_for_money(built, among)):
                    if not self.affords(built, year):
                        built[site] = False
            year_of[built] = year
        return year_of

    def built_greedily(self) -> Indices:
        """From the first year on, build what gains most for its cost."""
        built = np.zeros(len(self.sites), dtype=bool)
        year_of = np.full(len(self.sites), self.years)
        for year in range(self.years):
            while len(among := self._affordable_next(built, year)):
                for site in self._greedy_picks(among, -self._value_for_money(built, among)):
                    built[site] = True
                    if not self.affords(built, year):
                        built[site] = False
            year_of[built & (year_of == self.years)] = year
        return year_of

    def plans(self, built: Mask) -> Choice:
        plans = np.tile(self.instance.existing.astype(np.int8), (len(built), 1))
        plans[:, self.sites] = np.where(built, self.scenario.plan[self.sites], plans[:, self.sites])
        return plans

    def cost(self, built: Mask) -> Floats:
        connected = built @ self.in_group
        return built @ self.site_costs + connected @ self.connection_cost

    def affords(self, built: Mask, year: int) -> bool:
        return bool(self.cost(built[None])[0] <= self.most_cost[year])

    def value(self, built: Mask) -> Floats:
        keys = [row.tobytes() for row in np.packbits(built, axis=1)]
        if new := [index for index, key in enumerate(keys) if key not in self.known_values]:
            for index, value in zip(new, self.valuer(self.plans(built[new])), strict=True):
                self.known_values[keys[index]] = value
        return np.array([self.known_values[key] for key in keys])

    def total_value(self, year_of: Indices) -> float:
        return float(self.value(year_of <= np.arange(self.years)[:, None]).sum())

    def _affordable_next(self, built: Mask, year: int) -> Indices:
        with_one_more = built | np.eye(len(built), dtype=bool)
        return np.flatnonzero(~built & (self.cost(with_one_more) <= self.most_cost[year]))

    def _greedy_picks(self, among: Indices, rank: Floats) -> Indices:
        count = 1 + len(among) // self.limits.sites_per_greedy_pick
        return among[np.argsort(rank, kind="stable")][:count]

    def _value_for_money(self, built: Mask, among: Indices) -> Floats:
        """Of each of these sites, beside the others that are built."""
        each_flipped = built ^ (among[:, None] == np.arange(len(built)))
        now_and_flipped = np.vstack([built, each_flipped])
        values = self.value(now_and_flipped)
        costs = self.cost(now_and_flipped)
        sign = np.where(built[among], -1, 1)
        return sign * (values[1:] - values[0]) / np.maximum(sign * (costs[1:] - costs[0]), LEAST_COST)


def _best_subsets(score: Floats, size: int) -> tuple[Floats, Indices]:
    """For each set, the best score among its subsets, and which has it."""
    sets = np.arange(len(score))
    best, source = score, sets
    for bit in range(size):
        smaller = sets & ~(1 << bit)
        better = best[smaller] > best
        best = np.where(better, best[smaller], best)
        source = np.where(better, source[smaller], source)
    return best, source
