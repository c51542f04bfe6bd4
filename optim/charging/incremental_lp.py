"""A linear programme that stays in HiGHS between solves, for cutting planes and column generation."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from optim.charging.curves import Vector
from optim.common.monitor import Monitor
from optim.linear.model import Model


class IncrementalLp:
    """Minimises. It starts from its last basis when rows or columns are added.

    HiGHS sees the costs divided by `scale`, and `options` are its own.
    """

    def __init__(self, model: Model, scale: float, lower: Vector | None = None, **options: Any) -> None:
        self.values = self.duals = np.zeros(0)
        self.cost = np.inf
        self.infeasible = False
        self._scale = scale
        self._highs = highspy.Highs()
        for name, value in {"output_flag": False, "primal_feasibility_tolerance": 1e-8, **options}.items():
            self._highs.setOptionValue(name, value)
        program = model.program()
        lowest = np.where(program.equal, program.limits, -np.inf)
        no_indices = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(lowest), lowest, program.limits, 0, no_indices, no_indices, np.zeros(0))
        self.add_columns(program.worth, program.matrix, lower, program.upper)

    def add_columns(
        self, costs: Vector, matrix: sparse.csc_array, lower: Vector | None = None, upper: Vector | None = None
    ) -> None:
        upper = np.full(len(costs), np.inf) if upper is None else upper
        lower = np.zeros(len(costs)) if lower is None else np.minimum(lower, upper)
        starts, rows = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        self._highs.addCols(len(costs), costs / self._scale, lower, upper, matrix.nnz, starts, rows, matrix.data)

    def add_rows(self, matrix: sparse.csr_array, limits: Vector) -> None:
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        lowest = np.full(len(limits), -np.inf)
        self._highs.addRows(len(limits), lowest, limits, matrix.nnz, starts, columns, matrix.data)

    def solve(self, monitor: Monitor) -> bool:
        """Solve from the last basis, and say whether the optimum was reached."""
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
