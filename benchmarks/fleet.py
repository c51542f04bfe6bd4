"""Fleet scheduling: the default against the published LNS, its gap to its own bound, and a very large fleet."""

import json
import os
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace
from unittest.mock import patch

from benchmarks.common import header, options, row, run_python
from optim.fleet.check import check
from optim.fleet.generate import SETS, generate
from optim.fleet.plan import Plan
from optim.fleet.problem import Problem

LONG_SETS = [name for name in SETS if "768-" in name]


def gap(problem: Problem, cost: float | None, bound: float | None) -> float:
    """In percent of the penalty for leaving every booking unserved, less the bound."""
    assert cost is not None and bound is not None
    nothing_served = problem.unserved_penalty * sum(booking.energy_kwh for booking in problem.bookings)
    return 100 * (cost - bound) / (nothing_served - bound)


def measure_bounds(names: list[str], seeds: list[int], seconds: float) -> None:
    """Each run is a command of its own, so that its memory is its own."""
    header("Set", "Seed", "Cost", "Bound", "Gap", "First come", "Solving, s", "Command, s", "GB")
    gaps = []
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "problem.json"), Path(folder, "plan.json")
        for name, seed in ((name, seed) for name in names for seed in seeds):
            problem = generate(name, seed)
            source.write_text(json.dumps(problem.as_json()))
            wall, gigabytes = run_python("coa", "solve", "fleet", source, "--seconds", seconds, "--out", result)
            plan = Plan.parse(json.loads(result.read_text()))
            assert check(problem, plan).valid and plan.first_come
            gaps.append(gap(problem, plan.objective, plan.bound))
            costs = [f"{cost:,.0f}" for cost in (plan.objective, plan.bound, plan.first_come.total)]
            row(
                name,
                seed,
                *costs[:2],
                f"{gaps[-1]:.2f}%",
                costs[2],
                f"{plan.seconds:.1f}",
                f"{wall:.1f}",
                f"{gigabytes:.2f}",
            )
    print(f"\nMean gap: {fmean(gaps):.2f}%\n")


def race(names: list[str], seeds: list[int], seconds: float, method: str, baseline_seconds: float) -> None:
    """The baseline runs on the first seed only, and not at all with no time. Its gap is to the default's bound."""
    from optim.fleet.solve import solve

    header("Set", "Seed", "Method", "Limit, s", "CPU, s", "Cost", "Gap", "Peak so far, GB")
    for name, seed in ((name, seed) for name in names for seed in seeds):
        problem, bound = generate(name, seed), None
        runs = [("default", seconds)]
        if seed == seeds[0] and baseline_seconds > 0:
            runs.append((method, baseline_seconds))
        for chosen, limit in runs:
            began = cpu_seconds()
            plan = solve(problem, method=chosen, seconds=limit)
            spent, bound = cpu_seconds() - began, plan.bound if bound is None else bound
            assert check(problem, plan).valid
            share = gap(problem, plan.objective, bound)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
            row(name, seed, chosen, limit, f"{spent:.1f}", f"{plan.objective:,.1f}", f"{share:.2f}%", f"{peak:.2f}")


def cpu_seconds() -> float:
    """Large repairs run in processes of their own."""
    return sum(os.times()[:4])


def main() -> None:
    parser = options(__doc__, sets=LONG_SETS)
    parser.set_defaults(seeds=[0, 1, 2])
    parser.add_argument("--parts", nargs="+", choices=["bounds", "huge", "race"], default=["bounds", "huge", "race"])
    parser.add_argument("--bound-seconds", type=float, default=60)
    parser.add_argument("--huge-seconds", type=float, default=110)
    parser.add_argument("--seconds", type=float, default=10, help="For the default in the race.")
    parser.add_argument("--baseline", default="lns-rel")
    parser.add_argument("--baseline-seconds", type=float, default=600)
    parser.add_argument("--released", type=int, help="Bookings for each repair, in place of the published number.")
    parser.add_argument("--cpu-clock", action="store_true", help="For a busy machine: the race counts CPU seconds.")
    chosen = parser.parse_args()
    if chosen.cpu_clock and chosen.baseline_seconds:
        parser.error("--cpu-clock needs --baseline-seconds 0: the baseline's repairs run in other processes.")
    if chosen.released is not None and (chosen.released < 1 or not chosen.baseline.startswith("lns")):
        parser.error("--released needs a number from 1 up, and one of the LNS methods as the baseline.")
    if "bounds" in chosen.parts:
        measure_bounds(chosen.sets, chosen.seeds, chosen.bound_seconds)
    if "huge" in chosen.parts:
        measure_bounds(["huge"], chosen.seeds, chosen.huge_seconds)
    if "race" in chosen.parts:
        from optim.fleet.solve import METHODS, compile_kernels

        compile_kernels()
        if chosen.released:
            METHODS[chosen.baseline] = partial(METHODS[chosen.baseline], released=chosen.released)  # type: ignore[call-arg]
        clock = SimpleNamespace(perf_counter=time.process_time) if chosen.cpu_clock else time
        with patch("optim.common.monitor.time", clock):
            race(chosen.sets, chosen.seeds, chosen.seconds, chosen.baseline, chosen.baseline_seconds)


if __name__ == "__main__":
    main()
