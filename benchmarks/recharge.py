"""Recharge bookings: each method's schedule against the best proven bound, on the published sets."""

import resource
import sys
import time
from collections import defaultdict
from statistics import fmean

from benchmarks.common import header, options, row
from optim.recharge.check import check
from optim.recharge.generate import SETS, generate
from optim.recharge.plan import Plan
from optim.recharge.problem import Problem
from optim.recharge.solve import compile_kernels, solve


def run(problem: Problem, method: str, seconds: float, seed: int) -> Plan:
    plan = solve(problem, method=method, seconds=seconds, seed=seed)
    if plan.found and (violations := check(problem, plan).violations):
        raise SystemExit(f"{method}: {violations}")
    return plan


def compare(methods: list[str], results: list[tuple[float, float, list[float | None]]]) -> None:
    """Each result has the bound, the default's objective, and those of the methods."""
    header("Method", f"Schedules, of {len(results)}", "Their mean gap", "Level with the default", "Ahead of it")
    for at, method in enumerate(methods):
        found = [(bound, ours, theirs) for bound, ours, others in results if (theirs := others[at]) is not None]
        mean = f"{fmean(100 * (1 - theirs / bound) for bound, _, theirs in found):.1f}%" if found else ""
        leads = [theirs - ours for _, ours, theirs in found]
        row(method, len(found), mean, sum(abs(lead) <= 1e-6 for lead in leads), sum(lead > 1e-6 for lead in leads))


def main() -> None:
    parser = options(__doc__, sets=SETS)
    parser.set_defaults(seeds=[0, 1, 2])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--baselines", nargs="*", default=["greedy", "mip1", "lbd1", "lbd2"], help="On the tight set.")
    args = parser.parse_args()
    compile_kernels()
    gaps, results = defaultdict(list), []
    header("Set", "Seed", "Default", "Bound", "Gap", "Seconds", "CPU seconds", *args.baselines)
    for seed in args.seeds:
        for name in args.sets:
            problem = generate(name, seed)
            family = name.split("-")[0]
            began = time.process_time()
            plan = run(problem, "default", args.seconds, seed)
            cpu = time.process_time() - began
            assert plan.objective is not None and plan.bound is not None
            gaps[family].append(gap := 100 * (1 - plan.objective / plan.bound))
            others = [run(problem, m, args.seconds, seed).objective for m in args.baselines if family == "res"]
            if others:
                results.append((plan.bound, plan.objective, others))
            figures = (f"{plan.objective:.3f}", f"{plan.bound:.3f}", f"{gap:.2f}%", f"{plan.seconds:.1f}", f"{cpu:.1f}")
            row(name, seed, *figures, *("none" if other is None else f"{other:.3f}" for other in others))

    print()
    header("Family", "Instances", "Proved optimal", "Mean gap", "Worst gap")
    for family, found in gaps.items():
        row(family, len(found), found.count(0), f"{fmean(found):.2f}%", f"{max(found):.2f}%")
    if results:
        print()
        compare(args.baselines, results)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    print(f"\nPeak memory, baselines included: {peak:.2f} GB.")


if __name__ == "__main__":
    main()
