"""Our column generation: prices smoothed towards the best seen, and many blocks a round that share no trip."""

import numpy as np

from optim.buses.bounds import Bounds
from optim.buses.columns.master import Master
from optim.buses.columns.pricing import Pricer, Prices
from optim.buses.instance import CAP
from optim.buses.schedules import TRIP
from optim.common.compiled import Ints
from optim.common.monitor import Monitor

NARROW, WIDE = 24, 200  # labels a node
# The share of the way from the best prices seen to the master's, and the labels, tried in turn until a block gains.
TRIES = ((0.1, NARROW), (0.35, NARROW), (1.0, NARROW), (1.0, WIDE))
MOST_BLOCKS, MOST_VARIANTS, COLUMNS_A_TRIP = 40, 5, 3
CLOSE = 0.003  # buses between the master's value and the bound
ROUNDS_A_CUT, ROUNDS_A_FIXING, SURE_SHARE = 25, 12, 0.7


class Generation:
    def __init__(self, master: Master, pricer: Pricer, bounds: Bounds, centre: Prices | None) -> None:
        self.master, self.pricer, self.bounds, self.centre = master, pricer, bounds, centre
        self._centre_worth: float | None = None  # of the best block at those prices
        self._fleets: set[int] = set()

    def raise_bound(self, cost: float, monitor: Monitor) -> bool:
        """For each fleet in turn at which the bound is least. Returns whether there is no more to gain."""
        master, bounds = self.master, self.bounds
        while bounds.best < cost and (fleet := bounds.cheapest_fleet) not in self._fleets:
            master.set_fleet(fleet)
            rounds, finished = 0, False
            while not finished and monitor.remaining > 0 and bounds.cheapest_fleet == fleet and bounds.best < cost:
                finished = not self._round(monitor) or master.value * master.table.bus_cost <= bounds.best + 1e-6
                rounds += 1
                if self.centre and monitor.remaining > 0 and (finished or rounds % ROUNDS_A_CUT == 0):
                    bounds.add_cut("lagrangian", *self.pricer.cut(self.centre))
            if monitor.remaining <= 0:
                return False
            if finished:
                self._fleets.add(fleet)
        return True

    def dive(self, monitor: Monitor) -> Ints:
        """It uses up the master."""
        master, rounds = self.master, 10 * ROUNDS_A_FIXING
        master.set_fleet(0)
        while not master.covered.all():
            for _ in range(rounds):
                if not self._round(monitor):
                    break
            if master.solve(monitor) is None or not master.fix(len(master.covered), SURE_SHARE):
                break
            self._centre_worth, rounds = None, ROUNDS_A_FIXING
        return master.rounded()

    def _round(self, monitor: Monitor) -> bool:
        """Returns whether another is worth while."""
        master = self.master
        if (latest := master.solve(monitor)) is None:
            return False
        if master.rounds % 5 == 0:
            master.tidy(COLUMNS_A_TRIP * len(master.covered))
        centre = self.centre = self.centre or latest
        if self._centre_worth is None:
            self._centre_worth = self._blocks(centre, WIDE, 1)[0]
        if master.value - self._estimate(centre, self._centre_worth) < CLOSE:
            return False
        for share, width in TRIES:
            prices = centre.towards(latest, share)
            worth, blocks = self._blocks(prices, width, MOST_BLOCKS)
            if self._estimate(prices, worth) > self._estimate(self.centre, self._centre_worth):
                self.centre, self._centre_worth = prices, worth
            if master.add(blocks):
                return True
        return False

    def _blocks(self, prices: Prices, width: int, most: int) -> tuple[float, list[Ints]]:
        """The best block's worth. Then a few like it, and the best among the trips that earlier blocks leave."""
        prices = self.master.open_prices(prices)
        self.pricer.set_tolls(prices.minutes, 1e-6)
        trips, worths = prices.trips, self.pricer.sweep(prices.trips, width)
        best, blocks = max(float(worths.max()), 0.0), []
        for turn in range(most):
            ends = np.argsort(-worths)[: 1 if turn else MOST_VARIANTS]
            found = [self.pricer.block(end) for end in ends.tolist() if worths[end] > 0.5 * best]
            blocks += found
            if not found or turn + 1 == most:
                break
            trips[found[0][:, TRIP]] = -np.inf
            worths = self.pricer.sweep(trips, NARROW)
        return best, blocks

    def _estimate(self, prices: Prices, worth: float) -> float:
        """The Lagrangian value, were the pricing exact and the fleet as the master has it."""
        master, table = self.master, self.master.table
        fixed = sum(column.fixed for column in master.columns)
        surplus = (prices.minutes.sum(axis=1) - table.costs / table.bus_cost).clip(min=0)
        chargers = float((prices.minutes * master.load).sum() - surplus @ table.net.stations[:, CAP])
        return float(prices.trips[~master.covered].sum()) + chargers + fixed + (master.fleet - fixed) * (1 - worth)
