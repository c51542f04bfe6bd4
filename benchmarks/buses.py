"""Electric bus schedules: each method's cost against the best proven bound, on generated networks and a real feed."""

import multiprocessing
import resource
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from benchmarks.common import header, options, row
from optim.buses import ABOUT
from optim.buses.check import check
from optim.buses.generate import SETS, generate
from optim.buses.problem import Problem
from optim.buses.solve import compile_kernels, solve
from optim.kinds import read_problem

SECONDS = {"le-havre": 15, "bordeaux": 15, "eindhoven": 300, "rotterdam": 300, "metropolis": 1800, "feed": 300}


def run(
    name: str, seed: int, method: str, seconds: float, feed: Path | None, depot: str
) -> tuple[float, float, list[object]]:
    if name == "feed" and feed:
        problem, _ = read_problem("buses", {feed.name: feed.read_bytes()}, {"depot": depot})
        assert isinstance(problem, Problem)
    else:
        problem = generate(name, seed)
    wall, cpu = time.perf_counter(), time.process_time()
    plan = solve(problem, method=method, seconds=seconds, seed=seed)
    times = f"{time.perf_counter() - wall:.1f}", f"{time.process_time() - cpu:.1f}"
    verdict = check(problem, plan)
    assert verdict.valid and verdict.objective and plan.bound, verdict.violations
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return verdict.objective, plan.bound, [len(plan.blocks), sum(plan.chargers.values()), *times, f"{peak:.2f}"]


def main() -> None:
    parser = options(__doc__, sets=SETS)
    parser.set_defaults(seeds=[0, 1, 2])
    parser.add_argument("--methods", nargs="+", default=list(ABOUT.methods), choices=list(ABOUT.methods))
    parser.add_argument("--seconds", type=float, help="The most for any run. Default: 15 to 1,800, by its size.")
    parser.add_argument(
        "--feed", type=Path, help="A GTFS zip, as the set 'feed': its busiest day, as it reads by default."
    )
    parser.add_argument("--depot", default="", help="The feed's depot, as for coa gtfs.")
    parser.add_argument("--cpu-clock", action="store_true", help="On a busy machine: limit CPU time.")
    given = parser.parse_args()
    if "feed" in given.sets and not given.feed:
        parser.error("The set 'feed' needs --feed.")
    if given.cpu_clock:
        patch("optim.common.monitor.time", SimpleNamespace(perf_counter=time.process_time)).start()
    compile_kernels()
    header("Set", "Seed", "Method", "Cost", "Bound", "Gap %", "Buses", "Chargers", "Seconds", "CPU seconds", "GB")
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for name in dict.fromkeys([*given.sets, "feed"] if given.feed else given.sets):
            seconds = min(SECONDS[name], given.seconds or SECONDS[name])
            for seed in given.seeds:
                best = 0.0
                for method in given.methods:
                    cost, bound, figures = pool.apply(run, (name, seed, method, seconds, given.feed, given.depot))
                    best = max(best, bound)
                    row(name, seed, method, f"{cost:g}", f"{best:g}", f"{100 * (cost / best - 1):.1f}", *figures)


if __name__ == "__main__":
    main()
