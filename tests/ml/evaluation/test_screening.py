from dataclasses import replace

import numpy as np
import pytest

from ml.evaluation.copies import Profile, find_copies, rating_profiles, usage_profiles
from ml.evaluation.erratic import _follow_ups, _site_ratios, find_erratic
from ml.rating.study import PlaceAnswer, PlaceQuestion, RatingStudy
from ml.simulation.cheats import HONEST, plant
from ml.simulation.towns import simulated_town
from ml.usage.study import MapAnswer, MapQuestion, UsageStudy
from tests.ml.studies import randomly_answered


@pytest.mark.parametrize("name", ["css-100-1000", "css-100-1000+off-by-one"])
def test_planted_cheats_are_found_and_neighbours_are_not(name):
    case = plant(simulated_town(name, 200), 200, share=0.05)
    copied = [
        one for group in find_copies(rating_profiles(case.study), case.study.instance.positions) for one in group[0]
    ]
    erratic = [one.citizen for one in find_erratic(case.study).found]
    assert not set(case.kinds[copied + erratic]) & set(HONEST)
    for kind, found, least in (("exact copy", copied, 0.4), ("in a row", copied, 0.8), ("random", erratic, 0.3)):
        assert (case.kinds[found] == kind).sum() >= least * (case.kinds == kind).sum()


def test_an_unusual_opinion_is_no_evidence():
    """First answers alone flag nobody, however odd they are."""
    case = plant(simulated_town("css-100-500", 200), 200)
    first = [answer for answer in case.study.answers if not answer.question.listed]
    assert find_erratic(replace(case.study, answers=first)).found == []


def test_a_whole_village_may_name_the_same_site_but_not_all_in_a_row():
    def one(site):
        return Profile(frozenset([site]), frozenset([(site, 1.0)]), frozenset([(frozenset([site]), 5.0)]))

    positions, rng = np.zeros((3, 2)), np.random.default_rng(0)
    village = [one(site) for site in rng.integers(2, size=200)]
    assert find_copies(village, positions) == []
    (group,) = find_copies(village[:50] + [one(2)] * 6 + village[50:], positions)
    assert (group.citizens, group.in_a_row) == (list(range(50, 56)), True)


@pytest.mark.parametrize("all_but", [False, True])
def test_every_honest_way_to_choose_is_a_distribution_over_the_sites_shown(all_but):
    """Otherwise the odds would mean nothing. Some of these sites share a position."""
    instance = randomly_answered(100)[0].instance
    instance = replace(instance, positions=instance.positions.round(-3), place_citizen=np.arange(instance.shape[0]))
    listed = tuple(range(0 if all_but else 1, 15))
    shown = [site for site in range(instance.shape[1]) if PlaceQuestion(0, listed, all_but).shows(site)]
    total = 0
    for site in shown:
        answers = [
            PlaceAnswer(PlaceQuestion(0, (), True), 0, 1.0),
            PlaceAnswer(PlaceQuestion(0, listed, all_but), site, 0.5),
        ]
        later, last, _, _ = _follow_ups(answers)
        ratios, _ = _site_ratios(RatingStudy(instance, answers), later, last, np.array([site]), np.array([0]))
        total += ratios
    assert total / len(shown) == pytest.approx(1)


def test_copies_are_found_in_a_usage_study():
    instance, rng = randomly_answered(100)[0].instance, np.random.default_rng(0)
    uses = [{site: float(rng.integers(1, 6)) for site in rng.choice(40, 5, replace=False).tolist()} for _ in range(60)]
    uses[20] = uses[45] = uses[3]
    answers = [MapAnswer(MapQuestion(citizen, ~instance.excluded), own) for citizen, own in enumerate(uses)]
    profiles = usage_profiles(UsageStudy(instance, answers, [f"c{citizen}" for citizen in range(60)]))
    assert [group.citizens for group in find_copies(profiles, instance.positions)] == [[3, 20, 45]]
