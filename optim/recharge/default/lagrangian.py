"""A Lagrangian relaxation of the pooled problem, whose multipliers price spots, chargers, power and quotas.

At any multipliers, what the capacity is worth plus what each vehicle can gain by itself is a bound. Good ones also tell
the search what a place costs the others.
"""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import kernel
from optim.common.monitor import Monitor
from optim.recharge.default.pools import Pools
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, Instance, Longs, solo_profits

# The newest subgradient's weight in their running mean, and at least this in that of their squares.
MEAN_RATE, SQUARE_RATE = 0.2, 0.03
# A vehicle pays a quota's price once, and the others in every step. So those move more slowly: together, the steps of
# a mean stay move this many times as far as a quota.
STAY_STEP = 3
UNSERVABLE = -1e9
# The values of `Instance.plugged`, which is an axis of the prices.
UNPLUGGED, PLUGGED = range(2)


class Ascent(NamedTuple):
    """One run of subgradient steps, whose size falls geometrically."""

    rounds: int
    first_step: float
    last_step: float


class Prices(NamedTuple):
    """The multipliers as a vehicle pays them. Over time they are running sums, so a span costs a difference."""

    pool: Longs  # of each facility
    stay: Floats  # by pool, whether plugged, and step
    charge: Floats  # by pool, whether plugged, rate and step
    quota: Floats  # by pool and rate
    gain: Floats  # of each vehicle, at its best place
    aim: Floats  # its profit there


def no_prices(instance: Instance) -> Prices:
    """Prices of 0, for before there are any."""
    rates, edges = len(instance.watts), instance.steps + 1
    solo = solo_profits(instance)
    return Prices(
        pool=np.zeros(len(instance.spots), dtype=np.int64),
        stay=np.zeros((1, 2, edges)),
        charge=np.zeros((1, 2, rates, edges)),
        quota=np.zeros((1, rates)),
        gain=np.where(solo > 0, solo, UNSERVABLE),
        aim=solo,
    )


class Lagrangian:
    """The best multipliers so far, with their prices and their bound.

    They are one vector. For each pool, its spots, chargers and power rows have one for each step. The quotas follow.
    """

    def __init__(self, instance: Instance, pools: Pools) -> None:
        self.instance, self.pools = instance, pools
        self.prices = no_prices(instance)
        self.bound = np.inf
        limits = np.column_stack([pools.spots, pools.chargers, pools.limits])
        self._limits = np.concatenate([np.repeat(limits.ravel(), instance.steps), pools.quotas.ravel()])
        per_step = STAY_STEP / max(float(np.mean(instance.frees - instance.arrives)), STAY_STEP)
        self._step_scale = np.concatenate([np.full(limits.size * instance.steps, per_step), np.ones(pools.quotas.size)])
        self._multipliers = np.zeros(len(self._limits))

    def improve(self, incumbent: Incumbent, monitor: Monitor, ascent: Ascent) -> None:
        """Tighten the bound by subgradient steps, as Adam takes them. They shrink faster if time is short."""
        multipliers = self._multipliers
        mean, mean_square = np.zeros_like(multipliers), np.zeros_like(multipliers)
        for number in range(1, ascent.rounds + 1):
            prices = self._prices_at(multipliers)
            gains, used = self._solve_relaxation(prices)
            bound = gains + float(multipliers @ self._limits)
            if bound < self.bound:
                self._multipliers, self.prices, self.bound = multipliers, prices, bound
                incumbent.monitor.record(bound=bound)
            if incumbent.proved or self.bound < 0 or monitor.remaining <= 0:
                return
            excess = used - self._limits
            mean += MEAN_RATE * (excess - mean)
            mean_square += max(SQUARE_RATE, 1 / number) * (excess**2 - mean_square)
            progress = max(number / ascent.rounds, monitor.elapsed / monitor.seconds)
            step = ascent.first_step * (ascent.last_step / ascent.first_step) ** progress
            multipliers = (multipliers + step * self._step_scale * mean / np.sqrt(mean_square + 1e-9)).clip(min=0)

    def _prices_at(self, multipliers: Floats) -> Prices:
        """The vehicles' gains and aims are left for `_solve_relaxation` to fill in."""
        instance, pools = self.instance, self.pools
        by_step = multipliers[: -pools.quotas.size].reshape(len(pools.spots), -1, instance.steps)
        sums = np.zeros((len(pools.spots), by_step.shape[1], instance.steps + 1))
        np.cumsum(by_step, axis=2, out=sums[:, :, 1:])
        spot, charger = sums[:, 0], sums[:, 1]
        power = pools.weights.T @ sums[:, 2:]
        return Prices(
            pool=pools.of_facility,
            stay=np.stack([spot, spot + charger], axis=1),
            charge=np.stack([power + charger[:, None], power], axis=1),
            quota=multipliers[-pools.quotas.size :].reshape(pools.quotas.shape),
            gain=np.empty(len(instance.arrives)),
            aim=np.empty(len(instance.arrives)),
        )

    def _solve_relaxation(self, prices: Prices) -> tuple[float, Floats]:
        """What the vehicles gain if each does as it likes, and what they then use of each limit."""
        stays, charges, sessions = np.zeros_like(prices.stay), np.zeros_like(prices.charge), np.zeros_like(prices.quota)
        gains = _choose(self.instance, self.pools, prices, stays, charges, sessions)
        stays, charges = stays.cumsum(axis=-1)[..., :-1], charges.cumsum(axis=-1)[..., :-1]
        spots = stays.sum(axis=1)
        chargers = stays[:, PLUGGED] + charges[:, UNPLUGGED].sum(axis=1)
        power = self.pools.weights @ charges.sum(axis=1)
        by_step = np.concatenate([spots[:, None], chargers[:, None], power], axis=1)
        return gains, np.concatenate([by_step.ravel(), sessions.ravel()])


@kernel
def _choose(
    instance: Instance, pools: Pools, prices: Prices, stays: Floats, charges: Floats, sessions: Floats
) -> float:
    """Each vehicle takes its best place. Returns their gains, and notes where each use starts and ends."""
    total = 0.0
    for vehicle in range(len(instance.arrives)):
        plugged, arrives, frees = instance.plugged[vehicle], instance.arrives[vehicle], instance.frees[vehicle]
        first, last = instance.first[vehicle], instance.last[vehicle]
        gain, aim = UNSERVABLE, 0.0
        best_pool = best_rate = -1
        start = end = 0
        for turn in range(len(pools.spots)):
            pool = (turn + vehicle) % len(pools.spots)  # so that ties do not all fall to one pool
            if not pools.accepts[vehicle, pool]:
                continue
            parking = prices.stay[pool, plugged, frees] - prices.stay[pool, plugged, arrives]
            for rate in range(len(instance.watts)):
                if pools.quotas[pool, rate] == 0:
                    continue
                sums = prices.charge[pool, plugged, rate]
                fixed = parking + prices.quota[pool, rate]
                for length in range(instance.longest[vehicle, rate], instance.shortest[vehicle, rate] - 1, -1):
                    profit = min(1.0, length * instance.share[vehicle, rate])
                    if profit - fixed <= gain:
                        break
                    span = length + instance.changeover
                    for step in range(first, last - length + 1):
                        here = profit - fixed - (sums[np.uint64(step + span)] - sums[np.uint64(step)])
                        if here > gain:
                            gain, aim = here, profit
                            best_pool, best_rate = pool, rate
                            start, end = step, step + span
        prices.gain[vehicle], prices.aim[vehicle] = gain, aim
        if gain > 0 or instance.required[vehicle]:
            total += gain
            if best_pool >= 0:
                stays[best_pool, plugged, arrives] += 1
                stays[best_pool, plugged, frees] -= 1
                charges[best_pool, plugged, best_rate, start] += 1
                charges[best_pool, plugged, best_rate, end] -= 1
                sessions[best_pool, best_rate] += 1
    return total
