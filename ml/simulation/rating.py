"""A whole rating study with simulated citizens: the true gap against the effort asked of them."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from ml.common.learned import ROUND_SECONDS
from ml.formats import StudyFile
from ml.rating.round import RatingRound, run_rating_round
from ml.rating.study import PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.citizens import Crowd, effort_per_question
from ml.simulation.judge import Judge, rating_errors
from ml.simulation.respondents import sample_of, study_of
from ml.simulation.towns import SimulatedTown
from ml.surrogates import SurrogateChoice, make_surrogate, surrogate_name
from optim.errors import InputError
from optim.siting.instance import Floats, Ratings, unpack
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
    stated_gap: float | None  # the round's own expected regret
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
    respondents: int | None  # none: everyone took part
    study: StudyFile = field(compare=False)  # as the last round saw it

    def as_json(self) -> dict[str, Any]:
        """Without the study, which is a file of its own."""
        figures = {name: value for name, value in vars(self).items() if name != "study"}
        return figures | {"rounds": [asdict(step) for step in self.rounds]}


def simulate(
    town: Problem | SimulatedTown,
    *,
    surrogate: SurrogateChoice = "default",
    effort: float = 0.5,
    respondents: int | None = None,
    seed: int = 0,
    on_round: Callable[[Step], None] | None = None,
) -> Simulation:
    """Hide the town's ratings, and run rounds until the effort ψ is spent or nothing is left to ask.

    With `respondents`, only so many random citizens are asked. Gaps are always those of the whole town.
    """
    if not 0 < effort < math.inf:
        raise InputError(f"effort: should be above 0, such as 0.3. It is {effort}.")
    if isinstance(town, Problem):
        town = SimulatedTown(town)
    asked = town if respondents is None else sample_of(town, respondents, seed)
    judge = Judge.of(*unpack(town.problem))
    steps = []
    for step, result in rounds(asked, judge, surrogate=surrogate, efforts=[effort], seed=seed):
        steps.append(step)
        answers = result.learned.study.answers
        if on_round:
            on_round(step)
    return Simulation(
        surrogate=surrogate_name(surrogate),
        seed=seed,
        best_value=judge.best_value,
        best_value_proved=judge.proved,
        effort=steps[-1].effort,
        gap=steps[-1].gap,
        rounds=steps,
        respondents=respondents,
        study=study_of(asked, answers),
    )


def rounds(
    town: SimulatedTown,
    judge: Judge,
    *,
    surrogate: SurrogateChoice,
    efforts: Sequence[float],
    seed: int,
    seconds: float = ROUND_SECONDS,
    shuffled: bool = False,
) -> Iterator[tuple[Step, RatingRound]]:
    """Run every round, from the one before any answer. Asking pauses for a round just short of each effort."""
    rng = np.random.default_rng([seed, 1])
    instance, truth = unpack(town.problem)
    crowd = Crowd(instance, truth, rng, town.habits, town.place_positions)
    interviewer = _Interviewer(crowd, effort_per_question(truth, instance.place_citizen), sorted(efforts))
    study = RatingStudy.of(study_of(town))
    for number in count():
        began = time.perf_counter()
        settings = Settings(seconds=seconds, seed=int(rng.integers(2**31)))
        result = run_rating_round(study, make_surrogate(surrogate), settings)
        yield _step(judge, truth, result, number, interviewer.spent, time.perf_counter() - began), result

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


def _step(judge: Judge, truth: Ratings, result: RatingRound, number: int, effort: float, seconds: float) -> Step:
    score = judge.score(result.plan)
    errors = rating_errors(result.learned.ratings, truth)
    regret = result.diagnostics.expected_regret
    return Step(
        round=number,
        answers=len(result.learned.study.answers),
        effort=effort,
        gap=score.gap,
        true_value=score.true_value,
        estimate=score.estimate,
        estimate_error=score.estimate_error,
        stated_gap=None if regret is None else 100 * regret,
        mse_all=errors["mse_all"],
        mse_suitable=errors["mse_suitable"],
        settled=result.settled,
        seconds=round(seconds, 3),
    )
