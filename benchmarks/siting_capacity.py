"""The default method with capacities that turn away a third of the uses of the best plan without them.

With --scale: 3,000 sites and 30,000 citizens, solved and checked as whole processes from file to file.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.common import compile_apart, header, options, row, run_python
from benchmarks.siting_scale import TOWNS
from optim.io.files import read_json
from optim.siting.check import check
from optim.siting.generate import draw, generate
from optim.siting.instance import Choice, Floats, Instance, Ratings, unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.solve import Settings, compile_kernels, solve, solve_instance
from optim.siting.valuation import assess, wanted_loads

TURNED_AWAY = 1 / 3


def tight_capacity(instance: Instance, ratings: Ratings, blind: Choice, shape: Floats) -> Floats:
    """The multiple of `shape` at which the plan, with its uses assigned ideally, turns a third of them away."""
    uses = instance.demand @ (instance.trip_quality(ratings, blind) > 0)
    scale = (1 - TURNED_AWAY) * wanted_loads(instance, ratings, blind).sum() / shape[blind > 0].sum()
    tried = []
    for _ in range(30):
        served = instance.demand @ assess(replace(instance, capacity=scale * shape), ratings, blind).served / uses
        if abs(served - (1 - TURNED_AWAY)) < 0.005:
            return scale * shape
        # A secant step, since sites that do not fill make the share grow more slowly than the capacity.
        tried.append(np.log([scale, served]))
        step = tried[-1] - tried[-2] if len(tried) > 1 else np.ones(2)
        scale *= ((1 - TURNED_AWAY) / served) ** (1 / np.clip(step[1] / step[0], 0.25, 1))
    raise RuntimeError(f"No capacity was found that turns away a third: the last served {served:.1%}.")


def add_capacities(problem: Problem, blind: Plan, spread: float) -> None:
    instance, ratings = unpack(problem)
    shape = np.random.default_rng(blind.seed).uniform(1 - spread, 1 + spread, len(problem.sites))
    for site, capacity in zip(
        problem.sites, tight_capacity(instance, ratings, instance.mask(blind.sites), shape), strict=True
    ):
        site.capacity = float(capacity)


def measure(name: str, seed: int, *, seconds: float, gap: float, spread: float) -> tuple[float, float, float]:
    """The gap and the loss from ignoring capacity, both in per cent, and the seconds taken."""
    problem = generate(name, seed)
    blind = solve(problem, seconds=seconds, seed=seed)
    add_capacities(problem, blind, spread)
    plan = solve_instance(*unpack(problem), Settings(seconds=seconds, seed=seed, gap=gap))
    verdict, ignoring = check(problem, plan), check(problem, Plan(sites=blind.sites)).objective
    assert verdict.valid and verdict.objective and plan.bound and ignoring is not None, verdict.violations
    return 100 * max(1 - verdict.objective / plan.bound, 0), 100 * (1 - ignoring / verdict.objective), plan.seconds


def at_scale(seeds: list[int], towns: list[str], seconds: float, spread: float) -> None:
    header("Town", "Seed", "Solve and check, s", "Peak GB", "Gap %", "Sites chosen")
    with tempfile.TemporaryDirectory() as folder:
        file, plan_file = Path(folder, "problem.json"), Path(folder, "plan.json")
        for name in towns:
            for seed in seeds:
                run_python("benchmarks.siting_capacity", "--seeds", seed, "--spread", spread, "--write", name, file)
                solving = run_python("coa", "solve", "siting", file, "--seconds", seconds, "--out", plan_file)
                checking = run_python("benchmarks.siting_capacity", "--check", file, plan_file)
                plan = read_json(plan_file)
                took, peak = f"{solving[0]:.0f} + {checking[0]:.0f}", f"{max(solving[1], checking[1]):.2f}"
                row(name, seed, took, peak, f"{100 * (1 - plan['objective'] / plan['bound']):.2f}", len(plan["sites"]))
    print("\nEvery plan passed the check.")


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--gap", type=float, default=1e-4, help="stop once the proven gap is this share")
    parser.add_argument("--spread", type=float, default=0, help="capacities vary by up to this share either way")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--scale", nargs="*", choices=list(TOWNS), metavar="TOWN", help="by default, both large towns")
    parser.add_argument("--write", nargs=2, metavar=("TOWN", "FILE"), help="only write one large town's file")
    parser.add_argument("--check", nargs=2, type=Path, metavar=("FILE", "PLAN"), help="only check one plan")
    args = parser.parse_args()
    if args.write:
        problem = draw(TOWNS[args.write[0]], args.seeds[0])
        add_capacities(problem, solve(problem, method="lns", seconds=10, seed=args.seeds[0]), args.spread)
        Path(args.write[1]).write_text(problem.model_dump_json(exclude_unset=True))
        return
    if args.check:
        assert check(Problem.parse(read_json(args.check[0])), Plan.parse(read_json(args.check[1]))).valid
        return
    compile_apart()
    compile_kernels()
    if args.scale is not None:
        at_scale(args.seeds, args.scale or list(TOWNS), args.seconds, args.spread)
        return

    header("Set", "Gap to the bound, mean / worst %", "Ignoring capacity loses, mean / worst %", "Mean s")
    run = partial(measure, seconds=args.seconds, gap=args.gap, spread=args.spread)
    # HiGHS cannot reset its threads in a forked process.
    with ProcessPoolExecutor(args.processes, get_context("spawn")) as pool:
        runs = {name: [pool.submit(run, name, seed) for seed in args.seeds] for name in args.sets}
        runs["All"] = [one for own in runs.values() for one in own]
        for name, own in runs.items():
            gaps, losses, seconds = zip(*(one.result() for one in own), strict=True)
            row(
                name,
                f"{mean(gaps):.3f} / {max(gaps):.3f}",
                f"{mean(losses):.1f} / {max(losses):.1f}",
                f"{mean(seconds):.1f}",
            )


if __name__ == "__main__":
    main()
