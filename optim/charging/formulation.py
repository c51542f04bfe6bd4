"""What all the linear and mixed-integer programmes share, and a linear programme that can grow."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from optim.charging.curves import Vector
from optim.charging.instance import Instance
from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.model import Model

# Pieces of curves in one programme. More would need several gigabytes.
MOST_TERMS = 1_500_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """No schedule and "proved" means that none exists."""

    schedule: Vector | None
    stopped: StopReason


TOO_LARGE = Outcome(None, "node limit")


def why_stopped(monitor: Monitor) -> StopReason:
    return monitor.cut_short if monitor.remaining < 0.01 else "solver failed"


class Frame:
    """Each car's energy in every step and its state after it, with the grid limit and the targets, but no curve."""

    def __init__(self, instance: Instance, most_energy: ArrayLike = np.inf, most_state: ArrayLike = np.inf) -> None:
        self.model = model = Model()
        count, firsts = len(instance.steps), instance.edges[:-1]
        most_energy = np.minimum(instance.spread([car.outer.y.max() for car in instance.cars]), most_energy)
        most_energy[firsts] = np.minimum(most_energy[firsts], [car.outer.y[0] for car in instance.cars])
        self.energy = model.add_variables(instance.prices[instance.steps], upper=most_energy)
        tops = instance.spread([car.top for car in instance.cars])
        self.state = model.add_variables(np.zeros(count), upper=np.minimum(tops, most_state))
        self.grid = model.add_rows(len(instance.limits), instance.limits)
        model.put(self.grid[instance.steps], self.energy, 1)
        self.targets = model.add_rows(len(instance.cars), -instance.needs)
        model.put(self.targets, self.state[instance.edges[1:] - 1], -1)
        self.is_later = np.ones(count, dtype=bool)  # than its car's first step, so that a state comes before it
        self.is_later[firsts] = False
        balance = model.add_rows(count, equal=True)
        model.put(balance, self.state, 1)
        model.put(balance, self.energy, -1)
        model.put(balance[self.is_later], self.state[:-1][self.is_later[1:]], -1)

    def lines(self, entries: NDArray[np.intp], heights: Vector, slopes: Vector) -> tuple[sparse.csr_array, Vector]:
        """Rows for energy ≤ height + slope · the state before, at entries of the schedule that have such a state."""
        scale, rows = 1 / np.maximum(1, np.abs(slopes)) ** 0.5, np.tile(np.arange(len(entries)), 2)
        columns = np.append(self.energy[entries], self.state[entries - 1])
        shape = (len(entries), self.model.variable_count)
        return sparse.csr_array((np.append(scale, -slopes * scale), (rows, columns)), shape=shape), heights * scale

    def put_lines(self, entries: NDArray[np.intp], heights: Vector, slopes: Vector) -> None:
        matrix, limits = self.lines(entries, heights, slopes)
        cells = matrix.tocoo()
        self.model.put(self.model.add_rows(len(limits), limits)[cells.row], cells.col, cells.data)


def price_scale(prices: Vector) -> float:
    """A typical price, since the solver's tolerances are absolute."""
    return float(np.abs(prices).mean()) or 1.0


class Linear:
    """Minimises. It starts from its last basis when rows or columns are added."""

    def __init__(self, model: Model, scale: float, lower: Vector | None = None, **options: Any) -> None:
        program = model.program()
        self._scale, self._highs = scale, highspy.Highs()
        for name, value in {"output_flag": False, "primal_feasibility_tolerance": 1e-8, **options}.items():
            self._highs.setOptionValue(name, value)
        nothing, lowest = np.zeros(0, dtype=np.int32), np.where(program.equal, program.limits, -np.inf)
        self._highs.addRows(len(lowest), lowest, program.limits, 0, nothing, nothing, np.zeros(0))
        self.add_columns(program.worth, program.matrix, lower, program.upper)
        self.values = self.duals = np.zeros(0)
        self.cost = np.inf
        self.infeasible = False

    def add_columns(
        self, costs: Vector, matrix: sparse.csc_array, lower: Vector | None = None, upper: Vector | None = None
    ) -> None:
        upper = np.full(len(costs), np.inf) if upper is None else upper
        lower = np.zeros(len(costs)) if lower is None else np.minimum(lower, upper)
        cells = (matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        self._highs.addCols(len(costs), costs / self._scale, lower, upper, *cells)

    def add_rows(self, matrix: sparse.csr_array, limits: Vector) -> None:
        cells = (matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        self._highs.addRows(len(limits), np.full(len(limits), -np.inf), limits, *cells)

    def solve(self, monitor: Monitor) -> bool:
        """Whether the optimum was reached."""
        if monitor.remaining <= 0:
            return False
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + monitor.remaining)

        def heed(event: Any) -> None:  # Python sees Ctrl-C only while it runs
            if monitor.interrupted:
                event.interrupt()

        highs.cbSimplexInterrupt.subscribe(heed)
        highs.run()
        highs.cbSimplexInterrupt.unsubscribe(heed)
        status = highs.getModelStatus().name
        self.infeasible = status in ("kInfeasible", "kUnboundedOrInfeasible")
        if status == "kOptimal":
            solution = highs.getSolution()
            self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual) * self._scale
            self.cost = highs.getObjectiveValue() * self._scale
        return status == "kOptimal"
