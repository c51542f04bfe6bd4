"""The studies that are measured: which town, who answers, and what the planner knows."""

import csv
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ml.formats import StudyFile
from ml.simulation.respondents import sample_of, single_visit, study_of
from ml.simulation.towns import SimulatedTown, simulated_town
from ml.simulation.visits import town_from_visits
from optim.siting.instance import unpack
from optim.siting.problem import Problem

VISITS = "visits/"
# With capacities, the sites that the budget buys can take about this share of the town's uses, each more or less.
CAPACITY_SHARE = 0.7
CAPACITY_FACTORS = (0.5, 1.5)
CAPACITY_STREAM, ANSWER_STREAM = 14, 15


@dataclass(frozen=True)
class Case:
    town: str  # a set of `coa simulate`, or `visits/` and a city's folder
    respondents: int | None = None  # none: everyone takes part
    second_share: float = 1.0  # of the places that give a second answer
    grid: bool = False
    weighted: bool = False  # by district
    capacities: bool = False


@lru_cache(maxsize=1)
def whole_town(name: str, seed: int, capacities: bool, visits_folder: Path | None) -> SimulatedTown:
    if name.startswith(VISITS):
        assert visits_folder
        town = SimulatedTown(_from_visits(visits_folder / name.removeprefix(VISITS), seed))
    else:
        town = simulated_town(name, seed)
    return replace(town, problem=_with_capacities(town.problem, seed)) if capacities else town


def study_for(case: Case, town: SimulatedTown, seed: int) -> StudyFile:
    """Cases that differ only in what the planner knows get the same answers, and a larger sample adds to them."""
    if case.respondents is not None:
        town = sample_of(town, case.respondents, seed)
    if not case.grid:
        town = replace(town, grids={})
    if not case.weighted:
        town = replace(town, populations={})
    _, truth = unpack(town.problem)
    answers = single_visit(truth, case.second_share, np.random.default_rng([seed, ANSWER_STREAM]))
    return study_of(town, answers).model_copy(update={"weight_by_population": case.weighted})


def _from_visits(city: Path, seed: int) -> Problem:
    with (city / "sites.csv").open(newline="") as file:
        sites = {row["id"]: (float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)}
    with (city / "visits.csv").open(newline="") as file:
        visits = [(row["person"], row["site"], int(row["visits"])) for row in csv.DictReader(file)]
    return town_from_visits(sites, visits, seed)


def _with_capacities(problem: Problem, seed: int) -> Problem:
    uses = sum(trip.demand * len(trip.places) for trip in problem.trips)
    affordable = problem.budget / np.mean([site.build_cost for site in problem.sites])
    factors = np.random.default_rng([seed, CAPACITY_STREAM]).uniform(*CAPACITY_FACTORS, len(problem.sites))
    capacities = np.ceil(CAPACITY_SHARE * uses / affordable * factors).tolist()
    sites = [site.model_copy(update={"capacity": own}) for site, own in zip(problem.sites, capacities, strict=True)]
    return problem.model_copy(update={"sites": sites})
