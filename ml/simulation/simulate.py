"""A whole study with simulated citizens: the true gap against the effort asked of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ml.advise import Round, run_round
from ml.simulation.citizens import effort_per_question, ratings_of, reply
from ml.simulation.judge import Judge
from ml.study import Reply, Study
from optim.errors import InputError
from optim.siting.problem import Problem
from optim.siting.town import unpack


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
    problem: Problem,
    *,
    surrogate: str = "default",
    effort: float = 0.5,
    seed: int = 0,
    on_round: Callable[[Step], None] | None = None,
) -> Simulation:
    """Hide the problem's ratings, and run rounds until the effort ψ is spent or nothing is left to ask."""
    if not 0 < effort < math.inf:
        raise InputError(f"effort: should be above 0, such as 0.3. It is {effort}.")
    judge, steps = Judge.of(*unpack(problem)), []
    for step, _ in rounds(judge, surrogate=surrogate, efforts=[effort], seed=seed):
        steps.append(step)
        if on_round:
            on_round(step)
    return Simulation(surrogate, seed, judge.best_value, judge.proved, steps[-1].effort, steps[-1].gap, steps)


def rounds(judge: Judge, *, surrogate: str, efforts: Sequence[float], seed: int) -> Iterator[tuple[Step, Round]]:
    """Every round from the one before any answer. Asking pauses for a round just short of each effort."""
    town, truth = judge.town, judge.truth
    rng, price = np.random.default_rng([seed, 1]), effort_per_question(truth, town.place_citizen)
    study, spent, pauses = Study(town, []), 0.0, sorted(efforts)
    for number in range(10_000):
        began = time.perf_counter()
        result = run_round(study, surrogate=surrogate, seed=int(rng.integers(2**31)))
        yield _score(judge, result, number, len(study.replies), spent, time.perf_counter() - began), result

        replies: list[Reply] = []
        while pauses and not replies and result.asks:
            totals = spent + np.cumsum(price[[ask.place for ask in result.asks]])
            affordable = int(np.searchsorted(totals, pauses[0] + 1e-12))
            if affordable < len(result.asks):
                pauses.pop(0)
            replies = [reply(ask, ratings_of(truth, ask.place), rng) for ask in result.asks[:affordable]]
        if not replies:
            return
        spent = float(totals[len(replies) - 1])
        study = Study(town, study.replies + replies, result.memory)


def _score(judge: Judge, result: Round, number: int, answers: int, effort: float, seconds: float) -> Step:
    plan = judge.town.mask(result.plan.sites)
    value, estimate = judge.town.value(judge.truth, plan), result.plan.objective or 0.0
    return Step(
        round=number,
        answers=answers,
        effort=effort,
        gap=judge.gap(plan),
        true_value=value,
        estimate=estimate,
        estimate_error=100 * (estimate - value) / abs(value) if value else 0.0,
        **judge.rating_errors(result.ratings),
        settled=result.settled,
        seconds=round(seconds, 3),
    )
