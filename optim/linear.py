"""Sparse mixed-integer models, built in blocks and maximised by HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from optim.result import StopReason
from optim.watch import Watch

RELATIVE_GAP = 1e-9


@dataclass(frozen=True)
class Solution:
    values: NDArray[np.float64] | None
    bound: float
    stopped: StopReason


class Model:
    """Variables in [0, 1] and rows of the form `Σ a·x ≤ limit`."""

    def __init__(self, offset: float = 0.0) -> None:
        self.offset = offset
        self.variable_count = 0
        self.row_count = 0
        self._worth: list[NDArray[np.float64]] = []
        self._binary: list[NDArray[np.int32]] = []
        self._limits: list[NDArray[np.float64]] = []
        self._entries: list[tuple[NDArray[Any], ...]] = []

    def add_variables(self, worth: ArrayLike, *, binary: bool = False) -> NDArray[np.intp]:
        """One variable for each objective coefficient. Returns their columns."""
        block = np.asarray(worth, dtype=np.float64)
        self._worth.append(block)
        self._binary.append(np.full(len(block), binary, dtype=np.int32))
        self.variable_count += len(block)
        return np.arange(self.variable_count - len(block), self.variable_count)

    def add_rows(self, count: int, limit: float = 0.0) -> NDArray[np.intp]:
        self._limits.append(np.full(count, limit))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: ArrayLike, columns: ArrayLike, coefficients: ArrayLike) -> None:
        """Add coefficients to the matrix. The three arguments broadcast."""
        self._entries.append(tuple(np.ravel(a) for a in np.broadcast_arrays(rows, columns, coefficients)))

    def maximise(
        self,
        watch: Watch,
        *,
        seed: int = 0,
        threads: int = 1,
        start: NDArray[np.float64] | None = None,
        node_limit: int | None = None,
    ) -> Solution:
        """Solve until a proof or a limit. `start` gives values for the first variables."""
        if watch.remaining <= 0:
            return Solution(None, math.inf, watch.cut_short)
        worth = np.concatenate(self._worth)
        scale = _objective_scale(worth)
        highs = highspy.Highs()
        # HiGHS keeps one pool of threads per process, and refuses another size until it is reset.
        highspy.Highs.resetGlobalScheduler(True)
        options: dict[str, bool | int | float] = {
            "output_flag": False,
            "threads": threads,
            "random_seed": seed % 2**31,
            "mip_rel_gap": RELATIVE_GAP,
            "time_limit": watch.remaining,
        }
        if node_limit is not None:
            options["mip_max_nodes"] = node_limit
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(self._as_highs(worth * scale))
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)

        def on_progress(event: Any) -> None:
            watch.record(bound=event.data_out.mip_dual_bound / scale + self.offset)
            if watch.remaining <= 0:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(on_progress)
        _run_interruptibly(highs, watch)

        info = highs.getInfo()
        feasible = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
        values = np.array(highs.getSolution().col_value) if feasible else None
        searched = info.valid and info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
        bound = info.mip_dual_bound / scale + self.offset if searched else math.inf
        return Solution(values, bound, _stop_reason(highs, watch))

    def _as_highs(self, worth: NDArray[np.float64]) -> highspy.HighsLp:
        rows, columns, coefficients = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array(
            (coefficients.astype(np.float64), (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self.row_count, self.variable_count),
        )
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = self.variable_count, self.row_count
        lp.sense_ = highspy.ObjSense.kMaximize
        lp.col_cost_ = worth
        lp.col_lower_ = np.zeros(self.variable_count)
        lp.col_upper_ = np.ones(self.variable_count)
        lp.row_lower_ = np.full(self.row_count, -math.inf)
        lp.row_upper_ = np.concatenate(self._limits)
        lp.integrality_ = [kinds[binary] for binary in np.concatenate(self._binary)]
        lp.a_matrix_.start_ = matrix.indptr
        lp.a_matrix_.index_ = matrix.indices
        lp.a_matrix_.value_ = matrix.data
        return lp


def _objective_scale(worth: NDArray[np.float64]) -> float:
    """HiGHS's tolerances are absolute, so tiny or huge objectives move to the middle of its range."""
    largest = float(np.abs(worth).max(initial=0.0))
    if largest < 1e-200 or 1 <= largest <= 1e7:
        return 1.0
    return 2.0 ** round(math.log2(1e4 / largest))


def _run_interruptibly(highs: highspy.Highs, watch: Watch) -> None:
    """Solve on a second thread, so that Ctrl-C reaches this one and the best plan survives."""
    highs.startSolve()
    while True:
        try:
            if highs.wait(0.1)[0]:
                return
        except KeyboardInterrupt:
            watch.interrupted = True


def _stop_reason(highs: highspy.Highs, watch: Watch) -> StopReason:
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kOptimal:
        return "proved"
    if status == highspy.HighsModelStatus.kSolutionLimit:
        return "node limit"
    if status in (highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt):
        return watch.cut_short
    raise RuntimeError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'.")
