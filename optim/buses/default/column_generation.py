"""Our column generation: duals smoothed towards the best seen (Wentges), and many disjoint blocks in each round."""

import numpy as np

from optim.buses.bounds import Bounds
from optim.buses.columns.pricing import Duals, Pricer
from optim.buses.columns.restricted_master import ROUNDS_BETWEEN_POOL_UPDATES, RestrictedMaster
from optim.buses.instance import CAP
from optim.buses.schedules import TRIP
from optim.common.compiled import Ints
from optim.common.monitor import Monitor

NARROW, WIDE = 24, 200  # labels for each node, in pricing
# Tried in turn until a block improves the master: the share of the way from the centre to its duals, and the labels.
PRICING_STEPS = ((0.1, NARROW), (0.35, NARROW), (1.0, NARROW), (1.0, WIDE))
TIE_BREAK = 1e-6  # on each arc of a fast charge, so that a block holds no charger that it does not need

MOST_DISJOINT_BLOCKS = 40  # in a round
MOST_VARIANTS = 5  # of the best block, each with another last trip
LEAST_WORTH_SHARE = 0.5  # of the best block's worth, for another to be offered to the master
ACTIVE_COLUMNS_PER_TRIP = 3

CONVERGED_GAP = 0.003  # in buses, between the master's value and the Lagrangian value
COST_TOLERANCE = 1e-6
ROUNDS_BETWEEN_CUTS = 25  # a cut needs the widest pricing, which is slow

ROUNDS_BEFORE_FIRST_FIXING = 120
ROUNDS_BETWEEN_FIXINGS = 12
SURE_SHARE = 0.7  # the dive fixes all columns that the master uses this much


class ColumnGeneration:
    """It prices near a centre, the duals with the best Lagrangian value so far, which damps the master's swings."""

    def __init__(self, master: RestrictedMaster, pricer: Pricer, bounds: Bounds, centre: Duals | None) -> None:
        self.master = master
        self.pricer = pricer
        self.bounds = bounds
        self.centre = centre
        self._centre_worth: float | None = None  # of the best block at the centre
        self._converged_fleets: set[int] = set()

    def raise_bound(self, cost: float, monitor: Monitor) -> bool:
        """Raise the bound towards `cost`, always at the fleet size where it is lowest.

        Returns whether there is no more to gain. If not, the time ran out, and another call goes on from here.
        """
        bounds = self.bounds
        while bounds.best < cost and (fleet := bounds.cheapest_fleet) not in self._converged_fleets:
            converged = self._raise_bound_at(fleet, cost, monitor)
            if monitor.remaining <= 0:
                return False
            if converged:
                self._converged_fleets.add(fleet)
        return True

    def dive(self, monitor: Monitor) -> Ints:
        """Find a schedule by fixing the master's surest columns and pricing again, in turn. It uses up the master."""
        master = self.master
        master.free_fleet()
        rounds = ROUNDS_BEFORE_FIRST_FIXING
        while not master.covered.all():
            for _ in range(rounds):
                if not self._run_round(monitor):
                    break
            if master.solve(monitor) is None or not master.fix(others_from=SURE_SHARE):
                break
            self._centre_worth = None  # the best block may have used trips that are now covered
            rounds = ROUNDS_BETWEEN_FIXINGS
        return master.rounded()

    def _raise_bound_at(self, fleet: int, cost: float, monitor: Monitor) -> bool:
        """Returns whether it converged. It also ends when another fleet size has the lowest bound."""
        master = self.master
        bounds = self.bounds
        master.set_fleet(fleet)
        rounds = 0
        converged = False
        while not converged and monitor.remaining > 0 and bounds.cheapest_fleet == fleet and bounds.best < cost:
            added = self._run_round(monitor)
            rounds += 1
            # No bound from this master can pass its own value.
            converged = not added or master.value * master.instance.bus_cost <= bounds.best + COST_TOLERANCE
            if self.centre and monitor.remaining > 0 and (converged or rounds % ROUNDS_BETWEEN_CUTS == 0):
                bounds.add_cut(self.pricer.cut(self.centre))
        return converged

    def _run_round(self, monitor: Monitor) -> bool:
        """Solve the master and price. Returns whether columns were added, so that another round is worth while."""
        master = self.master
        if (master_duals := master.solve(monitor)) is None:
            return False
        if master.rounds % ROUNDS_BETWEEN_POOL_UPDATES == 0:
            master.update_pool(most_active=ACTIVE_COLUMNS_PER_TRIP * len(master.covered))
        if self.centre is None:
            self.centre = master_duals
        if self._centre_worth is None:
            self._centre_worth, _ = self._price(self.centre, WIDE, most_disjoint=1)
        if master.value - self._lagrangian_value(self.centre, self._centre_worth) < CONVERGED_GAP:
            return False

        old_centre = self.centre
        for share, width in PRICING_STEPS:
            duals = old_centre.towards(master_duals, share)
            worth, blocks = self._price(duals, width, MOST_DISJOINT_BLOCKS)
            if self._lagrangian_value(duals, worth) > self._lagrangian_value(self.centre, self._centre_worth):
                self.centre = duals
                self._centre_worth = worth
            if master.add(blocks):
                return True
        return False

    def _price(self, duals: Duals, width: int, most_disjoint: int) -> tuple[float, list[Ints]]:
        """The best block's worth, and good blocks: it, a few like it, then each time the best on the trips left.

        Disjoint blocks can enter the master's solution together, which saves many rounds.
        """
        duals = self.master.open_duals(duals)
        self.pricer.set_arc_costs(duals.minutes, TIE_BREAK)
        worths = self.pricer.price(duals.trips, width)
        best_worth = max(float(worths.max()), 0.0)
        least_worth = LEAST_WORTH_SHARE * best_worth

        found = self.pricer.best_blocks(worths, most=MOST_VARIANTS, above=least_worth)
        blocks = list(found)
        for _ in range(most_disjoint - 1):
            if not found:
                break
            duals.trips[found[0][:, TRIP]] = -np.inf
            worths = self.pricer.price(duals.trips, NARROW)
            found = self.pricer.best_blocks(worths, most=1, above=least_worth)
            blocks += found
        return best_worth, blocks

    def _lagrangian_value(self, duals: Duals, worth: float) -> float:
        """At these duals, were `worth` exactly the best block's and the fleet as the master has it. It is no bound."""
        master = self.master
        instance = master.instance
        open_trips = float(duals.trips[~master.covered].sum())
        charger_profits = (duals.minutes.sum(axis=1) - instance.costs / instance.bus_cost).clip(min=0)
        chargers = float((duals.minutes * master.load).sum() - charger_profits @ instance.net.stations[:, CAP])
        fixed_buses = sum(column.fixed for column in master.columns)
        return open_trips + chargers + fixed_buses + (master.fleet - fixed_buses) * (1 - worth)
