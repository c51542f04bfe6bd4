"""Battery swapping on the published sets: each method's gap to the best bound proved, beside the published LNS gap.

Each run has a process of its own, so that its peak memory shows.
"""

import multiprocessing
import resource
import sys
import time
from types import SimpleNamespace
from unittest.mock import patch

from benchmarks.common import header, options, row
from optim.swapping import ABOUT
from optim.swapping.check import check
from optim.swapping.generate import SETS, generate
from optim.swapping.reasons import NOTHING_CHEAPER, NOTHING_FOUND
from optim.swapping.solve import compile_kernels, solve

# Jatschka (2022), chapter 3: the best LNS after 1,800 s, in the order of `SETS`.
_GAPS = (1.05, 0.57, 0.83, 0.23, 1.31, 0.72, 1.06, 0.31, 1.72, 1.00, 1.41, 0.42, 2.58, 1.39, 3.06, 1.06)
PUBLISHED = dict(zip(SETS, _GAPS, strict=True))


def run(name: str, seed: int, method: str, seconds: float) -> tuple[float | None, float, float, float, float]:
    """The cost, the bound, seconds by the clock and of CPU, and the peak gigabytes."""
    problem = generate(name, seed)
    began = _cpu()
    plan = solve(problem, method=method, seconds=seconds, seed=seed)
    cpu = _cpu() - began
    assert not plan.found or check(problem, plan).valid
    peak = sum(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    cost = None if {NOTHING_FOUND, NOTHING_CHEAPER} & set(plan.reasons) else plan.objective
    return cost, plan.bound or 0.0, plan.seconds, cpu, peak / (1e9 if sys.platform == "darwin" else 1e6)


def _cpu() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main() -> None:
    parser = options(__doc__, sets=SETS)
    parser.set_defaults(seeds=[0, 1, 2])
    parser.add_argument("--methods", nargs="+", default=list(ABOUT.methods), choices=list(ABOUT.methods))
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--cpu-clock", action="store_true", help="On a busy machine: limit CPU time. Not for HiGHS.")
    given = parser.parse_args()
    if given.cpu_clock:
        if set(given.methods) - {"default", "greedy"}:
            parser.error("HiGHS keeps its own clock, so --cpu-clock needs --methods default or greedy.")
        patch("optim.common.monitor.time", SimpleNamespace(perf_counter=time.process_time)).start()
    compile_kernels()
    header("Set", "Seed", "Method", "Cost", "Gap %", "Published LNS %", "Seconds", "CPU seconds", "GB")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for name in given.sets:
            for seed in given.seeds:
                best_bound = 0.0
                for method in given.methods:
                    cost, bound, seconds, cpu, peak = pool.apply(run, (name, seed, method, given.seconds))
                    best_bound = max(best_bound, bound)
                    found = (
                        ("no plan", "") if cost is None else (f"{cost:,.0f}", f"{100 * (1 - best_bound / cost):.3f}")
                    )
                    row(name, seed, method, *found, PUBLISHED[name], f"{seconds:.1f}", f"{cpu:.1f}", f"{peak:.2f}")


if __name__ == "__main__":
    main()
