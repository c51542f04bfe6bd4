"""Census towns, towns from recorded visits, and the samples that answer in them."""

from collections import Counter

import numpy as np
import pytest
from scipy.spatial import KDTree

from ml.simulation.census import RESIDENTS, SITES, USERS, census_town
from ml.simulation.respondents import sample_of, single_visit, study_of
from ml.simulation.towns import SimulatedTown, simulated_town
from ml.simulation.visits import town_from_visits
from optim.errors import InputError
from optim.siting.instance import unpack

# A hundredth of a degree of latitude is 1.1 km.
SITES_IN_A_ROW = {"a": (50.0, 8.0), "b": (50.002, 8.0), "c": (50.004, 8.0), "d": (50.006, 8.0), "e": (50.008, 8.0)}
SITES_FAR_APART = {"f": (50.1, 8.0), "g": (50.2, 8.0), "h": (50.3, 8.0)}


@pytest.fixture(scope="module")
def quiet_town():
    return simulated_town("census+quiet-districts", 1)


def test_visits_become_places_ratings_and_demand():
    counts = {"a": 20, "b": 15, "c": 8, "d": 3, "e": 2, "f": 7, "g": 4, "h": 1}
    visits = [("ann", site, count) for site, count in counts.items()] + [("bob", "h", 2)]
    problem = town_from_visits(SITES_IN_A_ROW | SITES_FAR_APART, visits, seed=0)
    assert [(place.citizen, place.ratings) for place in problem.places] == [
        ("ann", {"a": 1, "b": 1, "c": 0.75, "d": 0.5, "e": 0.25}),
        ("ann", {"f": 1}),
        ("ann", {"g": 1}),
        ("bob", {"h": 1}),
    ]
    assert [trip.demand for trip in problem.trips] == [20, 7, 4, 2]
    assert problem.budget == pytest.approx(sum(site.build_cost for site in problem.sites) / 10)


def test_a_census_town_counts_its_residents_and_its_users_like_neighbouring_sites():
    town = census_town("plain", 1)
    assert sum(cell["count"] for cell in town.grids["residents"]) == town.populations.sum() == RESIDENTS
    assert town.truth.shape == (USERS, SITES)
    assert set(town.truth.data) == {0.25, 0.5, 0.75, 1}
    liked_together = (town.truth.T @ town.truth).toarray()
    np.fill_diagonal(liked_together, 0)
    companion = np.linalg.norm(town.sites - town.sites[liked_together.argmax(axis=1)], axis=1)
    nearest = KDTree(town.sites).query(town.sites, k=[2])[0]
    assert np.median(companion) < 2 * np.median(nearest)


def test_a_seed_repeats_a_census_town_and_its_variants_differ_as_named():
    plain = census_town("plain", 1)
    assert (plain.truth != census_town("plain", 1).truth).nnz == 0
    assert census_town("exclusive", 1).truth.nnz < plain.truth.nnz / 2
    assert sum(cell["count"] for cell in census_town("old-grid", 1).grids["residents"]) < 0.8 * RESIDENTS
    two_ends = census_town("two-ends", 1)
    assert (two_ends.ends, list(two_ends.grids)) == (2, ["residents", "destinations"])


def test_a_sample_follows_the_rates_of_answering_and_grows_by_adding(quiet_town):
    small, large = sample_of(quiet_town, 100, seed=3), sample_of(quiet_town, 600, seed=3)
    assert large.problem.places[:100] == small.problem.places
    everyone = Counter(quiet_town.answer_rates.values())
    heard = Counter(quiet_town.answer_rates[place.citizen] for place in large.problem.places)
    assert heard[0.2] / everyone[0.2] / (heard[1] / everyone[1]) == pytest.approx(0.2, abs=0.07)
    with pytest.raises(InputError, match="respondents: should be from 0 to 8,000"):
        sample_of(quiet_town, USERS + 1, seed=3)


def test_a_samples_study_has_the_grid_and_true_answers_but_no_ratings(quiet_town):
    sample = sample_of(quiet_town, 50, seed=3)
    study = study_of(sample, single_visit(unpack(sample.problem)[1], 1.0, np.random.default_rng(0)))
    assert (study.is_sample, study.town_demand, len(study.places)) == (True, USERS, 50)
    assert sum(cell.count for cell in study.residents) == RESIDENTS
    assert "ratings" not in study.as_json()["places"][0]
    for place in sample.problem.places:
        best_two = sorted([*place.ratings.values(), 0], reverse=True)[:2]
        assert [answer.rating for answer in study.answers if answer.place == place.id] == best_two


def test_where_everyone_takes_part_the_study_is_no_sample():
    problem = town_from_visits(SITES_IN_A_ROW, [("ann", "a", 3), ("ann", "b", 1)], seed=0)
    study = study_of(SimulatedTown(problem), single_visit(unpack(problem)[1], 0.0, np.random.default_rng(0)))
    assert not study.is_sample
    assert [(answer.site, answer.rating) for answer in study.answers] == [("a", 1)]
