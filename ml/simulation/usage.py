"""The published generator for usage studies, and whole studies on its towns."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ml.simulation.judge import Judge
from ml.usage.round import run_usage_round
from ml.usage.study import MapAnswer, MapQuestion, UsageStudy
from optim.errors import one_of
from optim.siting.generate import REACH, Recipe, draw_layout, grid_side
from optim.siting.instance import Instance, unpack
from optim.siting.problem import Problem
from optim.siting.solve import Settings

USAGE_SETS = {f"usage-{sites}-{people}": Recipe(1, sites, people, 20, 0) for sites in (50, 100) for people in (50, 100)}
DECAY = 10  # grid steps
MOST_ROUNDS = 50


@dataclass(frozen=True)
class UsageStep:
    round: int
    answers: int
    answers_per_citizen: float
    gap: float
    true_value: float
    estimate: float
    settled: bool
    seconds: float


@dataclass(frozen=True)
class UsageSimulation:
    surrogate: str
    method: str
    seed: int
    best_value: float
    gap: float
    rounds: list[UsageStep]


def usage_town(name: str, seed: int) -> Problem:
    """The truth, as a siting problem: a need is a trip, and a rating the share of its demand that a site gets.

    Each place lists its sites nearest first.
    """
    one_of("set", name.lower(), USAGE_SETS)
    recipe, rng = USAGE_SETS[name.lower()], np.random.default_rng(seed)
    layout = draw_layout(replace(recipe, spread=0), rng)
    needs = np.rint(rng.normal(layout.places, recipe.spread)) % grid_side(recipe.sites)
    places, trips = [], []
    for need, (position, owner) in enumerate(zip(needs, layout.trip_citizen, strict=True)):
        demand, distance = int(rng.integers(5, 51)), np.linalg.norm(layout.sites - position, axis=1)
        uses = np.floor(demand * np.exp(-distance / DECAY)) * (distance <= REACH)
        ratings = {f"s{site}": float(uses[site] / demand) for site in distance.argsort() if uses[site]}
        places.append({"id": f"p{need}", "citizen": f"c{owner}", "ratings": ratings})
        trips.append({"id": f"t{need}", "citizen": f"c{owner}", "demand": demand, "places": [f"p{need}"]})
    return Problem.parse({"kind": "siting", "version": 1, **layout.head, "places": places, "trips": trips})


def simulate_usage(
    problem: Problem,
    *,
    surrogate: str = "default",
    method: str = "default",
    seed: int = 0,
    on_round: Callable[[UsageStep], None] | None = None,
) -> UsageSimulation:
    """Run rounds on a town from `usage_town` until the study settles."""
    judge = Judge.of(*unpack(problem))
    rng = np.random.default_rng([seed, 1])
    needs = _needs(problem, judge.instance)
    study = UsageStudy(Instance.of(problem, [], []), answers=[], citizens=list(needs))
    steps = []
    for number in range(MOST_ROUNDS):
        began = time.perf_counter()
        result = run_usage_round(study, surrogate, Settings(seed=int(rng.integers(2**31))), method=method)
        score = judge.score(result.plan)
        step = UsageStep(
            round=number,
            answers=len(study.answers),
            answers_per_citizen=len(study.answers) / len(needs),
            gap=score.gap,
            true_value=score.true_value,
            estimate=score.estimate,
            settled=result.settled,
            seconds=round(time.perf_counter() - began, 3),
        )
        steps.append(step)
        if on_round:
            on_round(step)
        if result.settled:
            break
        answers = [report(question, needs[study.citizens[question.citizen]]) for question in result.questions]
        study = replace(study, answers=study.answers + answers, memory=result.memory)
    return UsageSimulation(surrogate, method, seed, judge.best_value, steps[-1].gap, steps)


def report(question: MapQuestion, needs: list[dict[int, float]]) -> MapAnswer:
    """Each need uses the first of its sites that is shown."""
    uses: dict[int, float] = defaultdict(float)
    for need in needs:
        if (site := next((site for site in need if question.shown[site]), None)) is not None:
            uses[site] += need[site]
    return MapAnswer(question, dict(uses))


def _needs(problem: Problem, instance: Instance) -> dict[str, list[dict[int, float]]]:
    """Each citizen's needs. A need has the uses that each site would get of it, nearest first."""
    needs: dict[str, list[dict[int, float]]] = defaultdict(list)
    for place, trip in zip(problem.places, problem.trips, strict=True):
        needs[place.citizen].append(
            {instance.site_index[site]: round(share * trip.demand) for site, share in place.ratings.items()}
        )
    return needs
