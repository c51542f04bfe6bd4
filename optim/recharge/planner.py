"""What commands and pages use of this package: `optim.kinds.OperationsPlanner`.

What may load numba is imported only when it is called.
"""

from typing import Unpack

from optim.common.solve_options import SolveOptions
from optim.recharge.check import check
from optim.recharge.generate import SETS, generate
from optim.recharge.plan import Plan
from optim.recharge.problem import Problem
from optim.recharge.tables.inputs import SETTINGS, example, read
from optim.recharge.tables.outputs import exports, tables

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
    from optim.recharge.solve import solve

    return solve(problem, **options)


def compile_kernels() -> None:
    from optim.recharge.solve import compile_kernels

    compile_kernels()


def report(problem: Problem, plan: Plan) -> str:
    from optim.recharge.report import report

    return report(problem, plan)
