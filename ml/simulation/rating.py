"""A whole rating study with simulated citizens: the true gap against the effort asked of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from ml.common.learned import ROUND_SECONDS
from ml.rating.round import RatingRound, run_rating_round
from ml.rating.study import PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.citizens import Crowd, effort_per_question
from ml.simulation.judge import Judge
from ml.simulation.towns import SimulatedTown
from ml.surrogates import make_surrogate
from optim.errors import InputError
from optim.siting.instance import Floats, unpack
from optim.siting.problem import Problem
from optim.siting.settings import Settings

# A sum of efforts may pass its limit by this much through rounding alone.
EFFORT_TOLERANCE = 1e-12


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
    """Hide the town's ratings, and run rounds until the effort ψ is spent or nothing is left to ask."""
    if not 0 < effort < math.inf:
        raise InputError(f"effort: should be above 0, such as 0.3. It is {effort}.")
    if isinstance(town, Problem):
        town = SimulatedTown(town)
    judge = Judge.of(*unpack(town.problem))
    steps = []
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
    """Run every round, from the one before any answer. Asking pauses for a round just short of each effort."""
    rng = np.random.default_rng([seed, 1])
    crowd = Crowd(judge.instance, judge.truth, rng, town.habits, town.place_positions)
    interviewer = _Interviewer(crowd, effort_per_question(judge.truth, judge.instance.place_citizen), sorted(efforts))
    study = RatingStudy(judge.instance, [])
    for number in count():
        began = time.perf_counter()
        settings = Settings(seconds=seconds, seed=int(rng.integers(2**31)))
        result = run_rating_round(study, make_surrogate(surrogate), settings)
        yield _step(judge, result, number, interviewer.spent, time.perf_counter() - began), result

        questions = result.questions
        if shuffled:
            questions = [questions[index] for index in rng.permutation(len(questions))]
        answers, unanswered = interviewer.ask(questions)
        if not answers:
            return
        study = replace(
            study, answers=study.answers + answers, unanswered=study.unanswered + unanswered, memory=result.memory
        )


@dataclass
class _Interviewer:
    crowd: Crowd
    question_effort: Floats  # by place
    pauses: list[float]  # the efforts that are still ahead, the lowest first
    spent: float = 0.0

    def ask(self, questions: list[PlaceQuestion]) -> tuple[list[PlaceAnswer], list[int]]:
        """Ask until the next pause. Returns the answers, and the places of the questions that got none."""
        answers: list[PlaceAnswer] = []
        unanswered = []
        for question in questions:
            effort = float(self.question_effort[question.place])
            # A pause before the first answer would only repeat the last round.
            while self.pauses and self._passes_pause(effort) and not answers:
                self.pauses.pop(0)
            if not self.pauses or self._passes_pause(effort):
                self.pauses = self.pauses[1:]
                break
            if answer := self.crowd.answer(question):
                answers.append(answer)
                self.spent += effort
            else:
                unanswered.append(question.place)
        return answers, unanswered

    def _passes_pause(self, effort: float) -> bool:
        return self.spent + effort > self.pauses[0] + EFFORT_TOLERANCE


def _step(judge: Judge, result: RatingRound, number: int, effort: float, seconds: float) -> Step:
    score = judge.score(result.plan)
    errors = judge.rating_errors(result.learned.ratings)
    return Step(
        round=number,
        answers=len(result.learned.study.answers),
        effort=effort,
        gap=score.gap,
        true_value=score.true_value,
        estimate=score.estimate,
        estimate_error=score.estimate_error,
        mse_all=errors["mse_all"],
        mse_suitable=errors["mse_suitable"],
        settled=result.settled,
        seconds=round(seconds, 3),
    )
