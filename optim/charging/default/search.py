"""The default method: tolls give the bound and a mix of schedules, and descent turns that mix into a plan."""

import numpy as np

from optim.charging.curves import Vector
from optim.charging.default.lagrangian import Market, penalty_for, rough_plan
from optim.charging.descent import descend
from optim.charging.formulation import Outcome
from optim.charging.instance import Instance
from optim.charging.milp import binaries_of, size_of, solve_pieces
from optim.common.conclusion import PROVED_GAP
from optim.common.monitor import Monitor
from optim.linear.program import Options

# As shares of the cost: the gap at which the search ends, and that above which it spends all its time.
CLOSE_ENOUGH, TOO_WIDE = 2e-4, 4e-3
IDLE_ROUNDS = 4
# A problem this small goes on to a proof.
FEW_BINARIES, FEW_PIECES, FEW_NODES = 60, 1000, 1000
# One larger than this would get nothing from the mixed-integer programme.
MANY_PIECES = 100_000


class Search:
    def __init__(self, instance: Instance, monitor: Monitor, options: Options, start: Vector | None) -> None:
        self.instance, self.monitor, self.options = instance, monitor, options
        self.random = np.random.default_rng(options.seed)
        self.best, self.cost = start, np.inf if start is None else instance.cost(start)
        self.seeks_any = start is None
        self.penalty = penalty_for(instance)
        monitor.record(self.cost)
        self.market = Market(instance, self.penalty, monitor)

    @property
    def gap(self) -> float:
        if self.best is None or self.monitor.bound is None:
            return np.inf
        # Where negative prices cancel the cost, the money that changes hands sets the scale.
        turnover = float((np.abs(self.instance.prices[self.instance.steps]) * self.best).sum())
        return (self.cost - self.monitor.bound) / max(abs(self.cost), turnover / 10, 1e-9)

    @property
    def impossible(self) -> bool:
        """With no prices, the bound is on the energy beyond the grid limit."""
        return self.seeks_any and self.market.bound > 1e-5

    @property
    def done(self) -> bool:
        settled = self.best is not None and (self.seeks_any or self.gap <= CLOSE_ENOUGH)
        return settled or self.impossible or self.monitor.remaining <= 0

    def run(self, patience: float = IDLE_ROUNDS) -> None:
        instance, market = self.instance, self.market
        if (alone := market.try_tolls(market.tolls)) is None:
            return
        market.offer(alone)
        self.consider(alone)
        if self.best is not None:
            market.offer(self.best)
        if self.done or not (rough := rough_plan(instance, self.penalty, self.monitor)):
            return
        market.offer_at(rough[1])
        market.offer(instance.tracked(rough[0]))
        idle, rounds, improvable = 0, 0, True
        while idle < patience and not self.done:
            before = (self.cost, market.bound)
            improvable = improvable and self._seek_tolls(10 + 10 * rounds)
            mix = market.mix(self.random if idle % 2 else None)
            self._descend_from(rough[0] if mix is None else mix, self.penalty)
            if self.best is not None and (idle or self.cost == before[0]):
                self._descend_from(self.best, None)
            least_gain = 0.05 * (self.cost - market.bound) if self.best is not None else 1e-4
            gained = before[0] - least_gain > self.cost or market.bound > before[1] + least_gain
            idle, rounds = 0 if gained else idle + 1, rounds + 1

    def consider(self, schedule: Vector) -> None:
        schedule = self.instance.followed(schedule)
        if self.instance.fills(schedule) and (cost := self.instance.cost(schedule)) < self.cost:
            self.best, self.cost = schedule, cost
            self.monitor.record(cost)

    def _seek_tolls(self, most_rounds: int) -> bool:
        """Whether more rounds could still raise the bound. It leaves most of the time to the plan."""
        part = self.monitor.part(self.monitor.remaining / 4)
        for _ in range(most_rounds):
            if self.done or part.remaining <= 0:
                break
            if not self.market.improve():
                return False
            if self.market.mixed_cost - self.market.bound < CLOSE_ENOUGH / 4 * abs(self.market.bound) + 1e-9:
                break
        return True

    def _descend_from(self, schedule: Vector, penalty: float | None) -> None:
        cost, schedule = np.inf, self.instance.tracked(schedule)
        while not self.done and (move := descend(self.instance, schedule, penalty, self.random, self.monitor)):
            self.consider(move.schedule)
            self.market.offer(move.schedule)
            self.market.offer_at(move.tolls)
            if cost - move.cost <= max(0.15 * (move.cost - self.market.bound), 1e-9 * abs(move.cost)):
                return
            cost, schedule = move.cost, move.schedule


def _is_small(instance: Instance) -> bool:
    return size_of(instance) <= FEW_PIECES and binaries_of(instance) <= FEW_BINARIES


def fill_all(instance: Instance, monitor: Monitor, options: Options) -> Outcome:
    """Any schedule that fills every car, or a proof that there is none. Each car alone can be filled."""
    schedule = instance.most_urgent_first()
    if instance.fills(schedule):
        return Outcome(schedule, "no more gains")
    free = Instance(np.zeros(len(instance.prices)), instance.limits, instance.cars)
    search = Search(free, monitor.part(monitor.remaining * (0.7 if size_of(free) <= MANY_PIECES else 1)), options, None)
    search.run(IDLE_ROUNDS if _is_small(free) else np.inf)
    if search.impossible:
        return Outcome(None, "proved")
    if search.best is None and monitor.remaining > 0 and size_of(free) <= MANY_PIECES:
        found = solve_pieces(free, monitor.part(), options)
        if found.schedule is None:
            return Outcome(None, found.stopped)
        search.consider(found.schedule)
    return Outcome(search.best, "no more gains" if monitor.remaining > 0.01 else monitor.cut_short)


def cheapen(instance: Instance, start: Vector, monitor: Monitor, options: Options, *, prove: bool = True) -> Outcome:
    """From a schedule that fills every car to the cheapest that can be found."""
    search = Search(instance, monitor, options, start)
    search.run()
    if prove and search.gap > PROVED_GAP and monitor.remaining > 0:
        wide = search.gap > TOO_WIDE
        if _is_small(instance) or (wide and size_of(instance) <= MANY_PIECES):
            nodes = None if wide else FEW_NODES
            found = solve_pieces(instance, monitor, Options(options.seed, options.threads, node_limit=nodes))
            if found.schedule is not None:
                search.consider(found.schedule)
            return Outcome(search.best, found.stopped)
    return Outcome(search.best, "no more gains" if monitor.remaining > 0 else monitor.cut_short)
