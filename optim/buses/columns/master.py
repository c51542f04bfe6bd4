"""The master problem: cover the trips with known blocks, in a linear program that keeps its basis between solves."""

from collections.abc import Iterable
from dataclasses import dataclass

import highspy
import numpy as np

from optim.buses.columns.graph import Graph, checkpoints, held_points
from optim.buses.columns.pricing import Prices
from optim.buses.instance import CAP, STRAIGHT, Floats, Instance
from optim.buses.schedules import FREE, HOLD, TRIP, VIA, can_run, load_of, schedule_of
from optim.common.compiled import Ints
from optim.common.monitor import Monitor
from optim.linear.highs import new_highs

GAIN = 1e-6  # the least for which a block is added
SPARED_ROUNDS, MOST_RECALLED = 5, 15
BUS_OVER_THE_FLEET = 4.0  # its cost
FULL = 1e3  # the price of a minute in which all chargers that a site can hold are taken


def unserved_cost(table: Instance, *, plan_known: bool) -> float:
    """In buses. Only a cost above that of any plan can prove that there is none."""
    dearest = float(table.costs.max()) / table.bus_cost
    return (1 + dearest) * (10 if plan_known else 2 * len(table.trips) + 10)


@dataclass(eq=False)
class Column:
    block: Ints
    rows: Ints  # its trips, its checkpoints and the fleet's row
    born: int = 0
    fixed: bool = False
    barred: bool = False


class Master:
    """Costs are in buses. The first variables are: buses, each station's chargers, and each trip left unserved."""

    def __init__(self, table: Instance, graph: Graph, unserved_cost: float, seed: int) -> None:
        self.table, self.points, trips = table, checkpoints(table, graph), len(table.trips)
        self.columns: list[Column] = []
        self.reserve: list[Column] = []
        self.rounds, self.value, self.fleet, self.bus_price, self._allowed = 0, np.inf, 0.0, 1.0, 0
        self.covered, self.load = np.zeros(trips, bool), np.zeros((len(table.costs), table.horizon), np.int32)
        self.shares: Floats = np.zeros(0)
        self._known: set[bytes] = set()
        self._fleet_row, self._first = trips + len(self.points), 1 + len(table.costs) + trips
        self._signs = np.where(np.arange(self._fleet_row + 1) < trips, 1.0, -1.0)
        self._duals = np.zeros(self._fleet_row + 1)
        self._highs = highs = new_highs(solver="simplex", simplex_strategy=0, presolve="off", random_seed=seed % 2**31)
        count, nothing = len(self._signs), np.zeros(0, np.int32)
        highs.addRows(count, self._signs.clip(min=0), np.full(count, np.inf), 0, nothing, nothing, np.zeros(0))
        highs.addCol(1, 0, np.inf, 1, np.array([self._fleet_row], np.int32), np.ones(1))
        for station, cost in enumerate(table.costs / table.bus_cost):
            rows = (trips + np.flatnonzero(self.points // table.horizon == station)).astype(np.int32)
            highs.addCol(cost, 0, table.net.stations[station, CAP], len(rows), rows, np.ones(len(rows)))
        each, ones = np.arange(trips, dtype=np.int32), np.ones(trips)
        highs.addCols(trips, unserved_cost * ones, 0 * ones, np.inf * ones, trips, each, each, ones)

    def set_fleet(self, buses: int) -> None:
        """So many buses are paid for, and more are dear. With 0, each bus has its own cost again."""
        self._allowed = buses
        self._highs.changeRowBounds(self._fleet_row, -buses, np.inf)
        self._highs.changeColCost(0, BUS_OVER_THE_FLEET if buses else 1)

    def add(self, blocks: Iterable[Ints], *, gainful: bool = True) -> int:
        """Those that are new, can run, and unless told otherwise would lower the value."""
        trips, fresh = len(self.covered), []
        for block in blocks:
            _, points = held_points(self.table, self.points, block[:, VIA], block[:, HOLD], block[:, FREE])
            column = Column(block, np.concatenate([block[:, TRIP], trips + points, [self._fleet_row]]).astype(np.int32))
            wanted = not gainful or self._gain(column) > GAIN
            if wanted and (key := column.rows.tobytes()) not in self._known and can_run(self.table.net, block):
                self._known.add(key)
                fresh.append(column)
        self._activate(fresh)
        return len(fresh)

    def solve(self, monitor: Monitor) -> Prices | None:
        """None if the time ran out, or the solver failed."""
        highs, status = self._highs, highspy.HighsModelStatus.kTimeLimit
        while status == highspy.HighsModelStatus.kTimeLimit and monitor.remaining > 0:
            highs.setOptionValue("time_limit", highs.getRunTime() + min(monitor.remaining, 2.0))  # to notice Ctrl-C
            highs.run()
            status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            return None
        solution, trips = highs.getSolution(), len(self.covered)
        self.rounds += 1
        self._duals, self.shares = np.array(solution.row_dual).clip(min=0), np.array(solution.col_value)[self._first :]
        self.value, self.fleet = highs.getObjectiveValue() + self._allowed, float(self.shares.sum())
        self.bus_price, minutes = float(self._duals[-1]), np.zeros(self.load.size)
        minutes[self.points] = self._duals[trips:-1]
        return Prices(self._duals[:trips], minutes.reshape(self.load.shape))

    def open_prices(self, prices: Prices) -> Prices:
        """With what the fixed blocks have taken out of reach."""
        full = self.load >= self.table.net.stations[:, CAP, None]
        return Prices(np.where(self.covered, -np.inf, prices.trips), prices.minutes + FULL * full)

    def tidy(self, most: int) -> int:
        """Moves the worst columns past `most` to the reserve, and returns how many came back from it."""
        self.reserve = [column for column in self.reserve if not self._clashes(column)]
        self.reserve.sort(key=self._gain, reverse=True)
        back = [column for column in self.reserve[:MOST_RECALLED] if self._gain(column) > GAIN]
        del self.reserve[: len(back)]
        losses = [-self._gain(column) for column in self.columns]
        # Only columns outside the basis go, so that it stays whole.
        idle = [
            (not column.barred, -loss, at)
            for at, (column, loss) in enumerate(zip(self.columns, losses, strict=True))
            if not column.fixed
            and (abs(loss) if column.barred else loss) > GAIN
            and column.born < self.rounds - SPARED_ROUNDS
        ]
        leaving = {at for n, (open_, _, at) in enumerate(sorted(idle)) if not open_ or n < len(self.columns) - most}
        if leaving:
            self._highs.deleteCols(len(leaving), self._first + np.array(sorted(leaving), np.int32))
            gone = [self.columns[at] for at in sorted(leaving, key=losses.__getitem__)]
            self._known -= {column.rows.tobytes() for column in gone}
            self.reserve = (self.reserve + gone)[: len(self.covered) // 2]
            self.columns = [column for at, column in enumerate(self.columns) if at not in leaving]
            self.shares = np.delete(self.shares, sorted(leaving))
        back = [column for column in back if column.rows.tobytes() not in self._known]
        self._known |= {column.rows.tobytes() for column in back}
        self._activate(back)
        return len(back)

    def fix(self, most: int, least_share: float = 1.0) -> bool:
        """The open column with the largest share, and up to `most` in all with `least_share`. Rivals are barred."""
        fixed = 0
        for at in np.argsort(-self.shares, kind="stable").tolist():
            column = self.columns[at]
            if fixed == most or self.shares[at] < (least_share if fixed else GAIN):
                break
            if not self._clashes(column):
                self._take(column)
                self._highs.changeColBounds(self._first + at, 1, 1)
                fixed += 1
        for at, column in enumerate(self.columns):
            if not column.fixed and not column.barred and self._clashes(column):
                column.barred = True
                self._highs.changeColBounds(self._first + at, 0, 0)
        return fixed > 0

    def rounded(self) -> Ints:
        """The fixed blocks, then others that fit by their share, then a bus for each trip left. It ends the dive."""
        for at in np.argsort(-self.shares, kind="stable").tolist():
            if not self._clashes(self.columns[at]):
                self._take(self.columns[at])
        alone = [np.array([[trip, STRAIGHT, 0, 0]], np.int32) for trip in np.flatnonzero(~self.covered)]
        return schedule_of([column.block for column in self.columns if column.fixed] + alone)

    def _take(self, column: Column) -> None:
        column.fixed, self.covered[column.block[:, TRIP]] = True, True
        self.load += load_of(self.table, column.block)

    def _clashes(self, column: Column) -> bool:
        points = self.points[column.rows[len(column.block) : -1] - len(self.covered)]
        caps = self.table.net.stations[points // self.table.horizon, CAP]
        return bool(self.covered[column.block[:, TRIP]].any() or (self.load.ravel()[points] >= caps).any())

    def _gain(self, column: Column) -> float:
        return float(self._duals[column.rows] @ self._signs[column.rows])

    def _activate(self, columns: list[Column]) -> None:
        if not columns:
            return
        rows, zeros = np.concatenate([column.rows for column in columns]), np.zeros(len(columns))
        starts = np.cumsum([0, *(len(column.rows) for column in columns[:-1])]).astype(np.int32)
        self._highs.addCols(len(columns), zeros, zeros, zeros + np.inf, len(rows), starts, rows, self._signs[rows])
        for column in columns:
            column.born = self.rounds
        self.columns += columns
        self.shares = np.append(self.shares, zeros)
