"""Who in a simulated town takes part, and the study file that their answers make."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ml.formats import StudyFile
from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion
from ml.simulation.citizens import honest_answer, ratings_of
from ml.simulation.towns import SimulatedTown
from optim.errors import InputError
from optim.siting.instance import Instance, Ratings
from optim.siting.problem import Problem

# Keeps the choice of respondents apart from the random numbers that made the town.
SAMPLING_STREAM = 13


def sample_of(town: SimulatedTown, respondents: int, seed: int) -> SimulatedTown:
    """The town with only so many citizens, drawn by their rates of answering.

    With the same seed, a larger sample begins with the places of a smaller one.
    """
    problem = town.problem
    citizens = list(dict.fromkeys(place.citizen for place in problem.places))
    if not 0 <= respondents <= len(citizens):
        raise InputError(f"respondents: should be from 0 to {len(citizens):,}, the number of the town's citizens.")
    rates = np.array([town.answer_rates.get(citizen, 1.0) for citizen in citizens])
    arrival = np.random.default_rng([seed, SAMPLING_STREAM]).exponential(1 / rates)
    turn = {citizens[citizen]: turn for turn, citizen in enumerate(np.argsort(arrival)[:respondents])}
    rows = [row for row, place in enumerate(problem.places) if place.citizen in turn]
    rows.sort(key=lambda row: turn[problem.places[row].citizen])
    own = {
        "places": [problem.places[row] for row in rows],
        "trips": [trip for trip in problem.trips if trip.citizen in turn],
        "weights": {citizen: weight for citizen, weight in problem.weights.items() if citizen in turn},
    }
    return replace(
        town,
        problem=problem.model_copy(update=own),
        place_positions=None if town.place_positions is None else town.place_positions[rows],
        citizen_districts={citizen: name for citizen, name in town.citizen_districts.items() if citizen in turn},
        town_demand=_demand_of(problem),
    )


def _demand_of(problem: Problem) -> float:
    return float(Instance.of(problem, problem.places, problem.trips).demand.sum())


def single_visit(truth: Ratings, second_share: float, rng: np.random.Generator) -> list[PlaceAnswer]:
    """Every place names its best site, and about this share of them also the next best."""
    answers = []
    for place in range(truth.shape[0]):
        ratings = ratings_of(truth, place)
        first = honest_answer(PlaceQuestion(place, (), all_but=True), ratings, rng)
        answers.append(first)
        if first.site != NO_SITE and rng.random() < second_share:
            answers.append(honest_answer(PlaceQuestion(place, (first.site,), all_but=True), ratings, rng))
    return answers


def study_of(town: SimulatedTown, answers: Iterable[PlaceAnswer] = ()) -> StudyFile:
    """What the town's planner knows: everything but the true ratings."""
    problem = town.problem
    file = problem.model_dump(mode="json", exclude_unset=True, exclude={"places"})
    file["kind"] = "study"
    file["places"] = [{"id": place.id, "citizen": place.citizen} for place in problem.places]
    file["answers"] = [_for_file(answer, problem) for answer in answers]
    if town.town_demand is not None:
        file |= {"sample": True, "town_demand": town.town_demand, **town.grids}
    if town.populations:
        file["districts"] = [{"id": name, "population": count} for name, count in town.populations.items()]
        file["citizen_districts"] = town.citizen_districts
    return StudyFile.parse(file)


def _for_file(answer: PlaceAnswer, problem: Problem) -> dict[str, Any]:
    question = answer.question
    return {
        "place": problem.places[question.place].id,
        "except" if question.all_but else "shown": [problem.sites[site].id for site in question.listed],
        "site": None if answer.site == NO_SITE else problem.sites[answer.site].id,
        "rating": answer.rating,
    }
