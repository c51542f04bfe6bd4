"""What commands and pages use of this package: `optim.kinds.OperationsPlanner`.

What may load numba is imported only when it is called.
"""

from typing import Unpack

from optim.common.solve_options import SolveOptions
from optim.swapping.check import check
from optim.swapping.generate import SETS, generate
from optim.swapping.plan import Plan
from optim.swapping.problem import Problem
from optim.swapping.tables.inputs import SETTINGS, example, read
from optim.swapping.tables.outputs import exports, tables

__all__ = [
    "SETS",
    "SETTINGS",
    "Plan",
    "Problem",
    "check",
    "compile_kernels",
    "example",
    "exports",
    "generate",
    "read",
    "report",
    "solve",
    "tables",
]


def solve(problem: Problem, **options: Unpack[SolveOptions]) -> Plan:
    from optim.swapping.solve import solve

    return solve(problem, **options)


def compile_kernels() -> None:
    from optim.swapping.solve import compile_kernels

    compile_kernels()


def report(problem: Problem, plan: Plan) -> str:
    from optim.swapping.report import report

    return report(problem, plan)
