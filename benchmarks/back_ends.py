"""OR-Tools against highspy on each planner's own models, which decides where highspy stays. Times are CPU seconds."""

import argparse
import time
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from scipy import sparse

from benchmarks.common import header, row
from optim.common.monitor import Monitor
from optim.kinds import planner_for
from optim.linear import highs, model, or_tools
from optim.linear.program import Options, Program, Solver


class Case(NamedTuple):
    kind: str
    set: str
    method: str

    def solve(self, seconds: float) -> None:
        planner = planner_for(self.kind)
        planner.solve(
            planner.generate(self.set, 0), method=self.method, seconds=seconds, seed=0, threads=1, progress=None
        )


MIXED_INTEGER = [
    Case("siting", "evc-200-2000", "default"),
    Case("siting", "css-100-500", "default"),
    Case("siting", "css-200-1000", "default"),
    Case("charging", "n5-t10-p25", "glin"),
    Case("fleet", "v32-5-40", "milp"),
    Case("fleet", "v192-5-20", "milp"),
    Case("recharge", "res-3-30", "default"),
    Case("recharge", "res-5-30", "lbd1"),
    Case("swapping", "250-500-30", "milp"),
]
LINEAR = [
    Case("charging", "n100-t1-p10", "default"),
    Case("buses", "le-havre", "colgen"),
    Case("fleet", "v192-5-20", "benders"),
]
# Glop is timed on one in so many of a run's linear programs.
SAMPLED = 5


class Caught(Exception):
    """Carries a method's first model out of it."""


def first_model(case: Case) -> tuple[Program, Options]:
    def catch(_solver: Solver, program: Program, _monitor: Monitor, options: Options) -> None:
        raise Caught(program, options)

    try:
        with patch.object(model, "_maximise", catch):
            case.solve(60)
    except Caught as caught:
        return caught.args[0], caught.args[1]
    raise AssertionError(f"{case} solves no model.")


def timed(solver: Solver, program: Program, options: Options, seconds: float) -> str:
    began = time.process_time()
    solution = solver(program, options, Monitor(seconds))
    took = f"{time.process_time() - began:.2f}"
    if solution.stopped == "proved":
        return took
    if solution.values is None:
        return f"no plan in {took}"
    value = program.offset + program.worth @ solution.values
    return f"a gap of {100 * (solution.bound - value) / abs(value):.1f}% after {took}"


def as_program(lp: Any) -> Program:
    """What HiGHS holds, with each variable counted from its lower limit."""
    entries = lp.a_matrix_
    by_column = entries.format_.name == "kColwise"
    layout = sparse.csc_array if by_column else sparse.csr_array
    matrix = sparse.csc_array(layout((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_)))
    lower = np.array(lp.col_lower_)
    return Program(
        offset=0.0,
        worth=-np.array(lp.col_cost_),
        binary=np.zeros(lp.num_col_, dtype=bool),
        matrix=matrix,
        limits=np.array(lp.row_upper_) - matrix @ lower,
        upper=np.array(lp.col_upper_) - lower,
        equal=np.isfinite(lp.row_lower_),
    )


def linear_times(case: Case, seconds: float) -> tuple[int, float, float]:
    """How many of a run's linear programs were timed, and what they took in HiGHS and then afresh in Glop."""
    solve = highs.IncrementalLp.solve
    solved: list[tuple[float, Program | None]] = []

    def recording(lp: highs.IncrementalLp, monitor: Monitor) -> bool:
        began = time.process_time()
        if optimal := solve(lp, monitor):
            took = time.process_time() - began
            solved.append((took, None if len(solved) % SAMPLED else as_program(lp._highs.getLp())))
        return optimal

    with patch.object(highs.IncrementalLp, "solve", recording):
        case.solve(seconds)
    sample = [(took, program) for took, program in solved if program]
    began = time.process_time()
    for _, program in sample:
        or_tools.solve_continuous(program)
    return len(sample), sum(took for took, _ in sample), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=12)
    parser.add_argument("--kinds", nargs="+", default=[case.kind for case in MIXED_INTEGER + LINEAR])
    args = parser.parse_args()
    header("Mixed-integer model", "SCIP in OR-Tools", "highspy")
    for case in (case for case in MIXED_INTEGER if case.kind in args.kinds):
        program, options = first_model(case)
        times = (timed(solver, program, options, args.seconds) for solver in (or_tools.solve, highs.solve))
        row(f"{case.kind} `{case.set}`, `{case.method}`", *times)
    print()
    header("Linear programs of", "Timed", "Glop in OR-Tools", "highspy")
    for case in (case for case in LINEAR if case.kind in args.kinds):
        count, ours, glop = linear_times(case, args.seconds)
        row(f"{case.kind} `{case.set}`, `{case.method}`", count, f"{glop:.2f}", f"{ours:.2f}")


if __name__ == "__main__":
    main()
