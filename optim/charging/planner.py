"""What commands and pages use of this package: `optim.kinds.OperationsPlanner`.

What may load numba is imported only when it is called.
"""

from typing import Unpack

from optim.charging.check import check
from optim.charging.generate import SETS, generate
from optim.charging.plan import Plan
from optim.charging.problem import Problem
from optim.charging.tables.inputs import SETTINGS, example, read
from optim.charging.tables.outputs import exports, tables
from optim.common.solve_options import SolveOptions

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
    from optim.charging.solve import solve

    return solve(problem, **options)


def compile_kernels() -> None:
    from optim.charging.solve import compile_kernels

    compile_kernels()


def report(problem: Problem, plan: Plan) -> str:
    from optim.charging.report import report

    return report(problem, plan)
