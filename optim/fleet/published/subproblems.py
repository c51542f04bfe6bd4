"""Benders subproblems: parts of the compact model, solved for a master's values, whose duals give cuts."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.fleet.instance import Floats
from optim.fleet.milp import Index
from optim.linear.program import Program


@dataclass(frozen=True, eq=False)
class Cut:
    """`constant + weights · master[columns]` is at most 0, or for an optimality cut at most the cost of charging."""

    columns: Index
    weights: Floats
    constant: float
    optimality: bool


class Subproblem:
    """The given rows of the program, whose first `shared` columns the master sets.

    With `elastic` rows it minimises how far they are broken, and otherwise the program's own cost.
    """

    def __init__(self, program: Program, shared: int, rows: Index, elastic: Index | None, monitor: Monitor) -> None:
        self.rows = rows
        self._monitor = monitor
        self._optimality = elastic is None
        matrix = program.matrix.tocsr()[rows]
        self._master, own = matrix[:, :shared], matrix[:, shared:]
        self._limits, self._equal = program.limits[rows], program.equal[rows]
        upper = program.upper[shared:]
        costs = program.worth[shared:] if self._optimality else np.zeros(len(upper))

        # An elastic row gets a slack for passing its limit, and an equation a second one for falling short.
        over = np.flatnonzero(np.isin(rows, [] if elastic is None else elastic))
        self._slack_rows = np.concatenate([over, over[self._equal[over]]])
        count = len(self._slack_rows)
        signs = np.where(np.arange(count) < len(over), -1.0, 1.0)
        slack = sparse.csc_array((signs, (self._slack_rows, np.arange(count))), shape=(len(rows), count))
        whole = sparse.hstack([own, slack], format="csc")

        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = whole.shape
        lp.col_cost_ = np.append(costs, np.ones(count))
        lp.col_lower_, lp.col_upper_ = np.zeros(whole.shape[1]), np.append(upper, np.full(count, np.inf))
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = whole.indptr, whole.indices, whole.data
        self._lp = lp
        self._own_count = len(costs)

    def solve(self, master: Floats) -> bool:
        """Solve for the master's values, which sets `value` and how far each row is `broken`. False if cut short."""
        self._point = master[: self._master.shape[1]]
        limits = self._limits - self._master @ self._point
        self._lp.row_lower_, self._lp.row_upper_ = np.where(self._equal, limits, -np.inf), limits
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("time_limit", self._monitor.remaining)
        highs.passModel(self._lp)
        highs.cbSimplexInterrupt.subscribe(self._stop_when_asked)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = highs.getSolution()
        self.value = highs.getObjectiveValue()
        self._duals = np.array(solution.row_dual)
        self.broken = np.bincount(self._slack_rows, np.array(solution.col_value)[self._own_count :], len(self.rows))
        return True

    def _stop_when_asked(self, event: Any) -> None:
        if self._monitor.interrupted:
            event.interrupt()

    def cut(self, part: Index | None = None) -> Cut:
        """The cut that the last solve gives. A `part` of its rows must share no column with the rest."""
        rows = slice(None) if part is None else part
        value = self.value if part is None else float(self.broken[part].sum())
        weights = -(self._duals[rows] @ self._master[rows])
        columns = np.flatnonzero(np.abs(weights) > 1e-9)
        return Cut(columns, weights[columns], value - weights[columns] @ self._point[columns], self._optimality)
