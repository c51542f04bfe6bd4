"""Benders subproblems: parts of the compact model, solved for a master's values, whose duals give cuts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from optim.common.monitor import Monitor
from optim.fleet.instance import Floats
from optim.fleet.milp import Index
from optim.linear.highs import IncrementalLp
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

        self._own_count = len(costs)
        self._program = Program(
            offset=0.0,
            worth=np.append(costs, np.ones(count)),
            binary=np.zeros(whole.shape[1], dtype=bool),
            matrix=whole,
            limits=self._limits,
            upper=np.append(upper, np.full(count, np.inf)),
            equal=self._equal,
        )

    def solve(self, master: Floats) -> bool:
        """Solve for the master's values, which sets `value` and how far each row is `broken`. False if cut short."""
        self._point = master[: self._master.shape[1]]
        lp = IncrementalLp(replace(self._program, limits=self._limits - self._master @ self._point))
        if not lp.solve(self._monitor):
            return False
        self.value = lp.cost
        self._duals = lp.duals
        self.broken = np.bincount(self._slack_rows, lp.values[self._own_count :], len(self.rows))
        return True

    def cut(self, part: Index | None = None) -> Cut:
        """The cut that the last solve gives. A `part` of its rows must share no column with the rest."""
        rows = slice(None) if part is None else part
        value = self.value if part is None else float(self.broken[part].sum())
        weights = -(self._duals[rows] @ self._master[rows])
        columns = np.flatnonzero(np.abs(weights) > 1e-9)
        return Cut(columns, weights[columns], value - weights[columns] @ self._point[columns], self._optimality)
