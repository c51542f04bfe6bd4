"""Cost ranges, reserves and a build order for 300 sites, against one solve of the same town, in CPU time."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import compile_apart, header, options, row
from ml.advise import learn
from ml.decisions.build_order import build_order
from ml.decisions.costs import Ranges, cost_ranges
from ml.decisions.reserves import reserves
from ml.decisions.scenario import Scenario
from ml.decisions.swaps import compile_swap_kernels
from ml.rating.evidence import Evidence
from ml.rating.learning import LearnedRatings
from ml.rating.plan_choice import appraise, find_plan
from ml.rating.posterior import Posterior
from ml.rating.study import NO_SITE, PlaceQuestion, RatingStudy
from ml.simulation.citizens import honest_answer, ratings_of
from ml.surrogates.base import NoLearning
from ml.usage.formats import parse_study
from optim.siting.generate import generate
from optim.siting.instance import unpack
from optim.siting.plan import Plan
from optim.siting.problem import Problem
from optim.siting.solve import Settings, solve_instance
from optim.siting.valuation import wanted_loads

# What one solve is: the plain search until its gains stop, or a round's choice of sites from its draws.
CASES = ("known", "draws", "capacity")
YEARS, SPREAD = 4, 0.25


def main() -> None:
    parser = options(__doc__, sets=["evc-300-1500", "css-300-1500"])
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    args = parser.parse_args()
    compile_apart()
    compile_swap_kernels()
    header("Set", "Ratings", "Seed", "Sites built", "One solve, s", "Costs", "Reserves", "Order", "Ratio (target 20)")
    for name in args.sets:
        for case in args.cases:
            for seed in args.seeds:
                row(name, case, seed, *_measure(generate(name, seed=seed), case, seed))


def _measure(problem: Problem, case: str, seed: int) -> list[object]:
    learned = _knowing(problem) if case == "known" else _learned(problem, seed, capacity=case == "capacity")

    def solve() -> Plan:
        if case == "known":
            return solve_instance(learned.instance, learned.ratings, Settings("lns", seed=seed))
        found = find_plan(learned.posterior, None, np.random.default_rng(seed))
        assert found
        return appraise(found, learned.posterior, seed).plan

    plan, one = _timed(solve)
    scenario, count = Scenario.of(learned, plan, seed), len(problem.sites)
    ranges = Ranges(np.full(count, 1 - SPREAD), np.full(count, 1 + SPREAD), np.zeros(count, dtype=bool))
    # Each tool starts with no values remembered, as it does in a task of its own.
    times = [
        _timed(lambda: cost_ranges(replace(scenario, values={}), ranges, problem.budget))[1],
        _timed(lambda: reserves(replace(scenario, values={})))[1],
        _timed(lambda: build_order(replace(scenario, values={}), [problem.budget / YEARS] * YEARS))[1],
    ]
    return [len(plan.sites), *(f"{seconds:.2f}" for seconds in (one, *times)), f"{sum(times) / one:.1f}"]


def _knowing(problem: Problem) -> LearnedRatings:
    town, ratings = unpack(problem)
    study = RatingStudy(town, [])
    posterior = Posterior.of_citizens(town, [ratings])
    return LearnedRatings(study, Evidence.of(study), ratings, [], posterior, NoLearning(), 0, file=problem)  # type: ignore[arg-type]


def _learned(problem: Problem, seed: int, *, capacity: bool) -> LearnedRatings:
    """Every place has named its best site. A capacity is the median load of the best plan without one."""
    (town, truth), rng, file = unpack(problem), np.random.default_rng(seed), problem.as_json()
    if capacity:
        roomy = town.mask(solve_instance(town, truth, Settings("lns", seed=seed)).sites)
        most = float(np.median(wanted_loads(town, truth, roomy)[roomy]))
        file["sites"] = [site | {"capacity": most} for site in file["sites"]]
    given = [
        honest_answer(PlaceQuestion(place, (), True), ratings_of(truth, place), rng) for place in range(town.shape[0])
    ]
    file["answers"] = [
        {"place": place, "except": [], "site": None if site == NO_SITE else town.site_ids[site], "rating": rating}
        for place, (_, site, rating) in zip(town.place_ids, given, strict=True)
    ]
    file["places"] = [{"id": place["id"], "citizen": place["citizen"]} for place in file["places"]]
    learned = learn(parse_study(file | {"kind": "study"}), seed=seed)
    assert isinstance(learned, LearnedRatings)
    return learned


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


if __name__ == "__main__":
    main()
