"""What weighting to the population gains where half the districts answer at a fifth of the others' rate.

A simulated town is cut into districts, and a citizen lives where their first trip starts. Those who take part answer
two questions about each place. Both plans come from `advise`, and are judged on the whole population's true ratings.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import compile_apart, header, options, row
from ml.advise import advise
from ml.formats import StudyFile
from ml.rating.study import NO_SITE, PlaceQuestion, RatingStudy
from ml.simulation.citizens import honest_answer, ratings_of
from ml.simulation.judge import Judge, gap_percent
from optim.siting import generate
from optim.siting.instance import Floats, Indices, unpack
from optim.siting.problem import Problem
from optim.siting.valuation import objective_value

FAMILIES = {"charging": 1, "sharing": 2}
# Strips from west to east, each cut in two, all with the same population.
STRIPS = 4
RATE, QUIET = 0.25, 0.2
# The share of a citizen's other places that lie about their own attraction point, as home does.
LOCAL = 0.7
JUDGE_SECONDS = 20


def main() -> None:
    parser = options(__doc__, sets=FAMILIES)
    parser.add_argument("--sites", type=int, default=200)
    parser.add_argument("--residents", type=int, default=8000)
    args = parser.parse_args()
    compile_apart()
    uneven = ("Uneven: gap % as answered", "weighted", "Share removed (target 50%)")
    header("Town", *uneven, "Alike: gap % as answered", "weighted", "Cost in points (target 0.5)")
    for family in args.sets:
        recipe = generate.Recipe(FAMILIES[family], args.sites, args.residents, 5, 0.15, args.sites // 10)
        gaps = []
        for seed in args.seeds:
            gaps.append(_gaps(recipe, seed))
            _report(f"{family}, seed {seed}", gaps[-1])
        _report(f"**{family}, mean**", np.mean(gaps, axis=0).tolist())


def _report(name: str, gaps: list[float]) -> None:
    cells = [f"{gap:.2f}" for gap in gaps]
    removed = f"{1 - gaps[1] / gaps[0]:.0%}" if gaps[0] else "–"
    row(name, *cells[:2], removed, *cells[2:], f"{gaps[3] - gaps[2]:.2f}")


def _gaps(recipe: generate.Recipe, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    problem, district = _town(recipe, rng)
    judge, values = Judge.of(*unpack(problem), seconds=JUDGE_SECONDS), []
    quiet = rng.permutation(2 * STRIPS) < STRIPS
    # Both cases hear as many citizens.
    for rates in (np.where(quiet, QUIET, 1.0), np.full(len(quiet), (1 + QUIET) / 2)):
        file = _study(problem, judge, district, rng.random(len(district)) < RATE * rates[district], rng)
        for weighted in (False, True):
            plan = advise(StudyFile.parse(file | {"weight_by_population": weighted}), seed=seed, questions=0).plan
            values.append(objective_value(judge.instance, judge.truth, judge.instance.mask(plan.sites)))
    # Where the optimum is not proved, a loose bound would swamp the gaps that are compared.
    best = max(objective_value(judge.instance, judge.truth, judge.best_plan), *values)
    return [gap_percent(value, best) for value in values]


def _town(recipe: generate.Recipe, rng: np.random.Generator) -> tuple[Problem, Indices]:
    """The generated sets scatter each citizen's places over the whole town, so there nobody lives anywhere."""
    layout = generate.draw_layout(recipe, rng)
    side, owner = generate.grid_side(recipe.sites), np.repeat(layout.trip_citizen, recipe.places_per_trip)
    first = np.searchsorted(owner, np.arange(recipe.citizens))
    points = rng.uniform(0, side, size=(recipe.attractions, 2))
    own = rng.integers(len(points), size=recipe.citizens)[owner]
    local = rng.random(len(owner)) < LOCAL
    local[first] = True
    centres = points[np.where(local, own, rng.integers(len(points), size=len(owner)))]
    layout = replace(layout, places=rng.normal(centres, recipe.spread).clip(0, side))

    place, site, steps = generate.pairs_within(layout.places, layout.sites, generate.REACH)
    shape = (len(owner), recipe.sites)
    ratings = generate.noisy_ratings(rng, generate.mean_rating(steps), recipe.noise, (place, site), shape)
    head = {"goal": "service", "budget": layout.head["budget"], "sites": layout.head["sites"]}
    return generate.assemble(rng, head, ratings, layout.trip_citizen), _districts(layout.places[first])


def _districts(homes: Floats) -> Indices:
    district = np.zeros(len(homes), dtype=np.intp)
    for number, strip in enumerate(np.array_split(np.argsort(homes[:, 0]), STRIPS)):
        district[strip] = 2 * number + (homes[strip, 1] > np.median(homes[strip, 1]))
    return district


def _study(problem: Problem, judge: Judge, district: Indices, takes_part: Any, rng: np.random.Generator) -> dict:
    town, answers = judge.instance, []
    places = np.flatnonzero(takes_part[town.place_citizen]).tolist()
    for place in places:
        named: tuple[int, ...] = ()
        while len(named) < 2 and NO_SITE not in named:
            ask = PlaceQuestion(place, named, all_but=True)
            _, site, rating = honest_answer(ask, ratings_of(judge.truth, place), rng)
            said = {"site": None if site == NO_SITE else town.site_ids[site], "rating": rating}
            answers.append(ask.for_file(RatingStudy(town, [])).model_dump(exclude_none=True) | said)
            named += (site,)
    living_in = {f"c{citizen}": f"d{district[citizen]}" for citizen in np.flatnonzero(takes_part)}
    return problem.model_dump(mode="json", exclude_unset=True, exclude={"places", "trips"}) | {
        "kind": "study",
        "places": [problem.places[place].model_dump(exclude={"ratings"}) for place in places],
        "trips": [trip.model_dump() for trip in problem.trips if trip.citizen in living_in],
        "answers": answers,
        "districts": [{"id": f"d{n}", "population": count} for n, count in enumerate(np.bincount(district).tolist())],
        "citizen_districts": living_in,
    }


if __name__ == "__main__":
    main()
