"""What the profile model says that it has learned."""

import numpy as np
import pytest

from ml.common.anonymity import SMALLEST_GROUP
from ml.common.training import TrainingSummary
from ml.rating.evidence import Evidence
from ml.rating.study import RatingStudy
from ml.simulation.respondents import single_visit, study_of
from ml.simulation.towns import SimulatedTown
from ml.surrogates.profiles.description import SITES_AT_EACH_END
from ml.surrogates.profiles.surrogate import Profiles
from optim.siting.instance import unpack
from optim.siting.problem import Problem

SITES = np.array([(x, y) for x in range(0, 2000, 250) for y in range(0, 1000, 250)])
DISLIKED = 5  # in the west
LONELY = np.array([9000, 500])


def described(homes, places_each=1):
    """Ratings fall to a half at 300 m. One site is disliked, and one far from the rest has a single neighbour."""
    sites = np.vstack([SITES, LONELY])
    ratings = np.rint(4 * (1 - np.linalg.norm(homes[:, None] - sites, axis=2) / 600).clip(min=0)) / 4
    ratings[:, DISLIKED] = 0
    places = [
        {"id": f"p{n}", "citizen": f"c{n // places_each}", "ratings": {f"s{s}": r for s, r in enumerate(row) if r}}
        for n, row in enumerate(ratings.tolist())
    ]
    problem = Problem.parse(
        {"kind": "siting", "version": 1, "goal": "service", "budget": 5, "places": places}
        | {
            "sites": [
                {"id": f"s{n}", "x": x, "y": y, "build_cost": 1, "run_cost": 0}
                for n, (x, y) in enumerate(sites.tolist())
            ]
        }
        | {"trips": [{"id": p["id"], "citizen": p["citizen"], "demand": 1, "places": [p["id"]]} for p in places]}
    )
    rng = np.random.default_rng(0)
    study = RatingStudy.of(study_of(SimulatedTown(problem), single_visit(unpack(problem)[1], 1.0, rng)))
    model = Profiles(draw_count=8)
    model.fit(study, Evidence.of(study), rng)
    return TrainingSummary.from_json(model.diagnostics).learned


@pytest.fixture(scope="module")
def learned():
    """Three quarters of the citizens live in the western half."""
    rng = np.random.default_rng(1)
    west, east = rng.uniform((0, 0), (875, 750), (225, 2)), rng.uniform((875, 0), (1750, 750), (75, 2))
    return described(np.vstack([west, east, LONELY]))


def test_the_curve_is_near_the_true_one(learned):
    metres, ratings = np.array([(point.metres, point.rating) for point in learned.curve]).T
    assert np.interp([100, 300, 800], metres, ratings) == pytest.approx([0.83, 0.5, 0], abs=0.15)
    assert all(point.low <= point.high and point.rating <= point.chance for point in learned.curve)


def test_the_disliked_site_comes_last(learned):
    assert learned.appeal[-1].site == f"s{DISLIKED}"
    assert learned.appeal[-1].appeal < learned.appeal[-2].appeal / 2


def test_the_most_liked_sites_lie_above_an_ordinary_one(learned):
    appeal = [one.appeal for one in learned.appeal]
    assert min(appeal[:SITES_AT_EACH_END]) >= 1 >= max(appeal[-SITES_AT_EACH_END:])


def test_the_map_has_the_demand_where_it_is(learned):
    assert learned.origin == "s0"
    assert sum(area.share for area in learned.areas) == pytest.approx(1, abs=0.01)
    assert sum(area.share for area in learned.areas if area.x < 875) == pytest.approx(0.75, abs=0.1)


def test_a_lone_respondent_shows_in_no_area_and_no_site_of_their_own(learned):
    assert len(learned.areas) > 10
    assert min(area.respondents for area in learned.areas) >= SMALLEST_GROUP
    assert f"s{len(SITES)}" not in {one.site for one in learned.appeal}


def test_four_citizens_with_many_places_are_not_described():
    assert described(np.random.default_rng(1).uniform(0, 750, (20, 2)), places_each=5) is None
