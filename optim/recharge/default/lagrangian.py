"""Prices for spots, chargers, power and quotas: a Lagrangian relaxation of the pooled problem.

At any prices, what the capacity is worth plus what each vehicle can gain by itself is a bound. Good prices also tell
the search what a place costs the others.
"""

from typing import NamedTuple

import numpy as np

from optim.common.compiled import kernel
from optim.common.monitor import Monitor
from optim.recharge.default.pools import Pools
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import Floats, Instance, Longs, solo_profits

MOMENTUM = 0.2
UNSERVABLE = -1e9


class Prices(NamedTuple):
    """Prices over time are running sums, so a span costs the difference of two."""

    pool: Longs  # of each facility
    stay: Floats  # by pool, whether plugged, and step
    charge: Floats  # by pool, whether plugged, rate and step
    quota: Floats  # by pool and rate
    gain: Floats  # of each vehicle, at its best place
    aim: Floats  # its profit there


def no_prices(instance: Instance) -> Prices:
    rates, edges, solo = len(instance.watts), instance.steps + 1, solo_profits(instance)
    return Prices(
        np.zeros(len(instance.spots), dtype=np.int64),
        np.zeros((1, 2, edges)),
        np.zeros((1, 2, rates, edges)),
        np.zeros((1, rates)),
        np.where(solo > 0, solo, UNSERVABLE),
        solo,
    )


class Pricing:
    """The best prices so far, and their bound."""

    def __init__(self, instance: Instance, pools: Pools) -> None:
        self.instance, self.pools = instance, pools
        limits = np.column_stack([pools.spots, pools.chargers, pools.limits])
        self.capacity = np.concatenate([np.repeat(limits.ravel(), instance.steps), pools.quotas.ravel()])
        # A vehicle pays a quota's price once, and the others in every step.
        per_step = 3 / max(float(np.mean(instance.frees - instance.arrives)), 3)
        self.unit = np.concatenate([np.full(limits.size * instance.steps, per_step), np.ones(pools.quotas.size)])
        self.price = np.zeros(len(self.capacity))
        self.prices, self.bound = no_prices(instance), np.inf

    def improve(self, best: Incumbent, monitor: Monitor, rounds: int, first_step: float, last_step: float) -> None:
        """Subgradient steps with momentum and a scale for each row (Adam). They shrink faster if time is short."""
        price, drift, spread = self.price, np.zeros_like(self.price), np.zeros_like(self.price)
        for number in range(1, rounds + 1):
            prices, gains, used = self._respond(price)
            if (bound := gains + float(price @ self.capacity)) < self.bound:
                self.price, self.prices, self.bound = price, prices, bound
                best.monitor.record(bound=bound)
            if best.proved or self.bound < 0 or monitor.remaining <= 0:
                return
            excess = used - self.capacity
            drift += MOMENTUM * (excess - drift)
            spread += max(0.03, 1 / number) * (excess**2 - spread)
            step = first_step * (last_step / first_step) ** max(number / rounds, monitor.elapsed / monitor.seconds)
            price = (price + step * self.unit * drift / np.sqrt(spread + 1e-9)).clip(min=0)

    def _respond(self, price: Floats) -> tuple[Prices, float, Floats]:
        """What the vehicles gain if each does as it likes, and what they then use."""
        pools, prices = self.pools, _summed(self.instance, self.pools, price)
        stays, charges, sessions = np.zeros_like(prices.stay), np.zeros_like(prices.charge), np.zeros_like(prices.quota)
        gains = _choose(self.instance, pools, prices, stays, charges, sessions)
        stays, charges = stays.cumsum(axis=-1)[..., :-1], charges.cumsum(axis=-1)[..., :-1]
        held = stays[:, 1] + charges[:, 0].sum(axis=1)
        used = np.concatenate([stays.sum(axis=1)[:, None], held[:, None], pools.weights @ charges.sum(axis=1)], axis=1)
        return prices, gains, np.concatenate([used.ravel(), sessions.ravel()])


def _summed(instance: Instance, pools: Pools, price: Floats) -> Prices:
    count, rates = pools.quotas.shape
    sums = np.zeros((count, 2 + len(pools.weights), instance.steps + 1))
    np.cumsum(price[: -count * rates].reshape(count, -1, instance.steps), axis=2, out=sums[:, :, 1:])
    spot, charger, power = sums[:, 0], sums[:, 1], pools.weights.T @ sums[:, 2:]
    return Prices(
        pools.of_facility,
        np.stack([spot, spot + charger], axis=1),
        np.stack([power + charger[:, None], power], axis=1),
        price[-count * rates :].reshape(count, rates),
        np.empty(len(instance.arrives)),
        np.empty(len(instance.arrives)),
    )


@kernel
def _choose(
    instance: Instance, pools: Pools, prices: Prices, stays: Floats, charges: Floats, sessions: Floats
) -> float:
    """Each vehicle takes its best place. Returns their gains, and notes where each use starts and ends."""
    total = 0.0
    for vehicle in range(len(instance.arrives)):
        plugged, arrives, frees = instance.plugged[vehicle], instance.arrives[vehicle], instance.frees[vehicle]
        first, last = instance.first[vehicle], instance.last[vehicle]
        gain, aim, at, at_rate, start, end = UNSERVABLE, 0.0, -1, 0, 0, 0
        for turn in range(len(pools.spots)):
            pool = (turn + vehicle) % len(pools.spots)  # so that ties do not all fall to one pool
            if not pools.accepts[vehicle, pool]:
                continue
            parking = prices.stay[pool, plugged, frees] - prices.stay[pool, plugged, arrives]
            for rate in range(len(instance.watts)):
                if pools.quotas[pool, rate] == 0:
                    continue
                sums, fixed = prices.charge[pool, plugged, rate], parking + prices.quota[pool, rate]
                for length in range(instance.longest[vehicle, rate], instance.shortest[vehicle, rate] - 1, -1):
                    profit, span = min(1.0, length * instance.share[vehicle, rate]), length + instance.changeover
                    if profit - fixed <= gain:
                        break
                    for step in range(first, last - length + 1):
                        here = profit - fixed - (sums[np.uint64(step + span)] - sums[np.uint64(step)])
                        if here > gain:
                            gain, aim, at, at_rate, start, end = here, profit, pool, rate, step, step + span
        prices.gain[vehicle], prices.aim[vehicle] = gain, aim
        if gain > 0 or instance.required[vehicle]:
            total += gain
            if at >= 0:
                stays[at, plugged, arrives] += 1
                stays[at, plugged, frees] -= 1
                charges[at, plugged, at_rate, start] += 1
                charges[at, plugged, at_rate, end] -= 1
                sessions[at, at_rate] += 1
    return total
