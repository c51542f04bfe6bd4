"""What commands and pages use of this package: `optim.kinds.Planner`.

What may load numba is imported only when it is called.
"""

from typing import Unpack

from optim.common.solve_options import SolveOptions
from optim.siting.check import check
from optim.siting.generate import SETS, generate
from optim.siting.plan import Plan
from optim.siting.problem import Problem

__all__ = ["SETS", "Plan", "Problem", "check", "generate", "report", "solve"]


def solve(problem: Problem, **options: Unpack[SolveOptions]) -> Plan:
    from optim.siting.solve import solve

    return solve(problem, **options)


def report(problem: Problem, plan: Plan) -> str:
    from optim.siting.report import report

    return report(problem, plan)
