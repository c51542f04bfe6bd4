"""A whole study with simulated citizens: the true gap against the effort asked of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ml.rating.learning import ROUND_SECONDS
from ml.rating.round import RatingRound, run_round
from ml.rating.study import PlaceAnswer, RatingStudy
from ml.simulation.citizens import Crowd, effort_per_question
from ml.simulation.judge import Judge
from ml.simulation.towns import SimulatedTown
from optim.errors import InputError
from optim.siting.instance import unpack
from optim.siting.problem import Problem
from optim.siting.valuation import objective_value


@dataclass(frozen=True)
class Step:
    """The state of a simulated study after one round. Gaps and errors are in percent."""

    round: int
    answers: int
    effort: float
    gap: float
    true_value: float
    estimate: float
    estimate_error: float
    mse_all: float
    mse_suitable: float
    settled: bool
    seconds: float


@dataclass(frozen=True)
class Simulation:
    surrogate: str
    seed: int
    best_value: float
    best_value_proved: bool
    effort: float
    gap: float
    rounds: list[Step]


def simulate(
    town: Problem | SimulatedTown,
    *,
    surrogate: str = "default",
    effort: float = 0.5,
    seed: int = 0,
    on_round: Callable[[Step], None] | None = None,
) -> Simulation:
    """Hide the problem's ratings, and run rounds until the effort ψ is spent or nothing is left to ask."""
    if not 0 < effort < math.inf:
        raise InputError(f"effort: should be above 0, such as 0.3. It is {effort}.")
    town = town if isinstance(town, SimulatedTown) else SimulatedTown(town)
    judge, steps = Judge.of(*unpack(town.problem)), []
    for step, _ in rounds(town, judge, surrogate=surrogate, efforts=[effort], seed=seed):
        steps.append(step)
        if on_round:
            on_round(step)
    return Simulation(surrogate, seed, judge.best_value, judge.proved, steps[-1].effort, steps[-1].gap, steps)


def rounds(
    town: SimulatedTown,
    judge: Judge,
    *,
    surrogate: str,
    efforts: Sequence[float],
    seed: int,
    seconds: float = ROUND_SECONDS,
    shuffled: bool = False,
) -> Iterator[tuple[Step, RatingRound]]:
    """Every round from the one before any answer. Asking pauses for a round just short of each effort."""
    rng, price = np.random.default_rng([seed, 1]), effort_per_question(judge.truth, judge.instance.place_citizen)
    crowd = Crowd(judge.instance, judge.truth, rng, town.habits, town.place_positions)
    study, spent, pauses = RatingStudy(judge.instance, []), 0.0, sorted(efforts)
    for number in count():
        began = time.perf_counter()
        result = run_round(study, surrogate=surrogate, seed=int(rng.integers(2**31)), seconds=seconds)
        yield _score(judge, result, number, len(study.answers), spent, time.perf_counter() - began), result

        answers: list[PlaceAnswer] = []
        unanswered = []
        for question in (
            [result.questions[at] for at in rng.permutation(len(result.questions))] if shuffled else result.questions
        ):
            while pauses and spent + price[question.place] > pauses[0] + 1e-12 and not answers:
                pauses.pop(0)
            if not pauses or spent + price[question.place] > pauses[0] + 1e-12:
                pauses = pauses[1:]
                break
            if answer := crowd.answer(question):
                answers.append(answer)
                spent += float(price[question.place])
            else:
                unanswered.append(question.place)
        if not answers:
            return
        study = RatingStudy(judge.instance, study.answers + answers, result.memory, study.unanswered + unanswered)


def _score(judge: Judge, result: RatingRound, number: int, answers: int, effort: float, seconds: float) -> Step:
    plan = judge.instance.choice(result.plan.sites, result.plan.sizes)
    value, estimate = objective_value(judge.instance, judge.truth, plan), result.plan.objective or 0.0
    return Step(
        round=number,
        answers=answers,
        effort=effort,
        gap=judge.gap(plan),
        true_value=value,
        estimate=estimate,
        estimate_error=100 * (estimate - value) / abs(value) if value else 0.0,
        **judge.rating_errors(result.learned.ratings),
        settled=result.settled,
        seconds=round(seconds, 3),
    )
