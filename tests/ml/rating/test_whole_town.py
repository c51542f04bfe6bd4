import numpy as np
import pytest

from ml.advise import advise, learn
from ml.formats import StudyFile
from ml.rating.steadiness import terms_digest
from ml.rating.study import RatingStudy
from ml.surrogates.base import NoLearning
from tests.ml.samples import SITES, grid, street


def confidence(advice):
    return {site.id: site.confidence for site in advice.sites}


@pytest.mark.parametrize("surrogate", ["default", "none"])
def test_a_narrow_lead_among_respondents_is_in_doubt_for_the_town(surrogate):
    naming = {"a": 11, "b": 10, "c": 2}
    everyone = advise(street(naming, sample=False), surrogate=surrogate)
    assert (everyone.plan.sites, everyone.plan.objective, everyone.settled) == (["a"], 11, True)

    sample = advise(street(naming), surrogate=surrogate)
    assert not sample.settled
    assert 0.2 < confidence(sample)["b"] < 0.8
    # The lead of 1 in 23 has a deviation of about 4.6, so the better site gains about 1.4 of 12.
    assert 0.04 < sample.diagnostics["expected_regret"] < 0.25
    low, high = sample.diagnostics["value_interval"]
    assert low < 9 < 13 < high


def test_many_respondents_settle_a_clear_lead_on_the_towns_scale():
    advice = advise(street({"a": 210, "b": 60, "c": 30}, town_demand=50_000))
    assert (advice.plan.sites, advice.settled) == (["a"], True)
    assert advice.plan.objective == pytest.approx(35_000, rel=0.03)
    assert advice.plan.loads["a"] == pytest.approx(35_000, rel=0.03)
    assert advice.plan.objective <= advice.plan.bound <= 1.001 * advice.plan.objective
    # The binomial deviation is 50,000 × √(0.7 × 0.3 / 300), or 1,323.
    low, high = advice.diagnostics["value_interval"]
    assert 1.3 * 1323 < (high - low) / 2 < 3.2 * 1323


@pytest.mark.parametrize("surrogate", ["default", "none"])
def test_three_people_who_agree_settle_nothing(surrogate):
    advice = advise(street({"a": 3}), surrogate=surrogate)
    assert not advice.settled
    assert advice.diagnostics["sample"]["upper_regret"] > 0.4


def test_capacities_are_on_the_towns_scale_and_count_in_the_service_level():
    sites = [site | {"capacity": capacity} for site, capacity in zip(SITES, (100, 300, 300), strict=True)]
    advice = advise(street({"a": 120, "b": 60, "c": 20}, sites=sites, town_demand=1000, budget=2))
    # Of 600, 300 and 100 uses, a can take 100. So b is sure, and a is about as good as c.
    assert confidence(advice)["b"] > 0.9
    assert advice.plan.objective == pytest.approx(390, rel=0.06)
    assert advice.diagnostics["service_level"] == pytest.approx(advice.plan.objective / 1000)
    assert advice.plan.bound >= advice.plan.objective


def test_a_grid_gives_a_plan_and_a_forecast_before_anyone_answers():
    advice = advise(street({}, residents=grid(a=100, b=5000, c=300)))
    assert (advice.plan.sites, advice.settled) == (["b"], False)
    assert 0 < advice.plan.objective < 5400
    sample = advice.diagnostics["sample"]
    assert sample["town_demand"] == 5400
    assert [point["respondents"] for point in sample["forecast"][:3]] == [150, 300, 600]
    regrets = [advice.diagnostics["expected_regret"], *(point["expected_regret"] for point in sample["forecast"])]
    assert regrets == sorted(regrets, reverse=True)


def test_answers_overrule_a_grid_unless_silence_is_told_to_mean_nothing():
    naming, residents = {"a": 30, "b": 3, "c": 3}, grid(a=1000, b=4000, c=300)
    assert advise(street(naming, residents=residents)).plan.sites == ["a"]
    assert advise(street(naming, residents=residents, silence_weight=0)).plan.sites == ["b"]


def test_weighting_by_district_does_not_count_twice_with_the_grid():
    """District b has half of the residents, and a tenth of the respondents. Counted twice it would have 90%."""
    naming = {"a": 90, "b": 10}
    file = street(
        naming,
        residents=grid(a=1000, b=1000, c=0),
        districts=[{"id": name, "population": 1000} for name in "ab"],
        citizen_districts={f"{site}{number}": site for site, count in naming.items() for number in range(count)},
        weight_by_population=True,
    )
    learned = learn(file)
    values = [learned.estimate(learned.instance.mask([site])) for site in "ab"]
    assert values[1] / sum(values) == pytest.approx(0.5, abs=0.07)
    as_answered = learned.reweighted()
    assert as_answered.estimate(learned.instance.mask(["b"])) < 0.2 * sum(values)


def test_where_two_kerbs_split_the_vote_the_area_is_firm():
    sites = [SITES[0], SITES[1] | {"x": 60, "district": "West"}, SITES[2] | {"district": "East"}]
    advice = advise(street({"a": 40, "b": 40, "c": 5}, sites=sites), surrogate="none")
    assert [site.confidence < 0.9 <= site.area_confidence for site in advice.sites] == [True, True, False]
    assert advice.diagnostics["sample"]["districts"][0]["name"] == "West"


@pytest.mark.parametrize("capacity", [None, 15])
def test_with_no_new_answer_a_plan_stays_until_the_terms_change(capacity):
    sites = [site | {"capacity": capacity} for site in SITES]
    naming = {"a": 10, "b": 10, "c": 10}
    first = advise(street(naming, sites=sites), surrogate="none")
    memory = first.memory.model_dump()
    again = [advise(street(naming, sites=sites, memory=memory), surrogate="none", seed=seed) for seed in (1, 2, 3, 4)]
    assert {tuple(advice.plan.sites) for advice in again} == {tuple(first.plan.sites)}
    assert capacity or any("plan stays" in reason for advice in again for reason in advice.plan.reasons)

    richer = advise(street(naming, sites=sites, memory=memory, budget=2), surrogate="none")
    assert len(richer.plan.sites) == 2
    other = next(site for site in "abc" if site not in first.plan.sites)
    better_heard = street(naming | {other: 40}, memory=memory, sites=[site | {"capacity": 50} for site in SITES])
    assert advise(better_heard, surrogate="none").plan.sites == [other]


def test_the_two_ends_of_trips_stay_paired_in_the_town():
    """Trips join a with b, and c with d. A plan with one end of each serves nobody."""
    sites = [*SITES, SITES[0] | {"id": "d", "y": 5000}]
    pairs = ["ab"] * 60 + ["cd"] * 40
    file = street({}).model_dump(exclude_unset=True) | {"sites": sites, "budget": 2}
    for number, pair in enumerate(pairs):
        places = [f"{site}{number}" for site in pair]
        file["places"] += [{"id": place, "citizen": str(number)} for place in places]
        file["trips"].append({"id": str(number), "citizen": str(number), "demand": 1, "places": places})
        file["answers"] += [{"place": place, "except": [], "site": place[0], "rating": 1} for place in places]
        file["answers"] += [{"place": place, "except": [place[0]], "site": None, "rating": 0} for place in places]
    learned = learn(StudyFile.parse(file))
    values = {pair: learned.estimate(learned.instance.mask(pair)) for pair in ("ab", "cd", "ac", "ad", "bc", "bd")}
    assert [values.pop("ab"), values.pop("cd")] == pytest.approx([60, 40], rel=0.2)
    assert np.max(list(values.values())) < 10


@pytest.mark.parametrize(
    ("fields", "surrogate", "reason"),
    [
        ({"town_demand": 100}, "default", "nothing is known"),
        ({"residents": grid(a=6, b=3, c=1)}, "tastes", "grid was left out"),
        ({"destinations": grid(a=6, b=3, c=1)}, "default", "Give its uses"),
    ],
)
def test_a_round_with_nothing_to_go_on_does_not_say_that_nothing_is_left_to_learn(fields, surrogate, reason):
    advice = advise(street({}, **fields), surrogate=surrogate)
    figures = advice.diagnostics
    assert (figures["expected_regret"], figures["value_interval"], figures["sample"]["forecast"]) == (None, None, [])
    reasons = " ".join(advice.plan.reasons)
    assert reason in reasons and "rests on the grid" not in reasons


@pytest.mark.parametrize(("surrogate", "used"), [("default", ["residents"]), ("none", [])])
def test_a_round_names_only_the_grids_that_it_used(surrogate, used):
    advice = advise(street({"a": 6, "b": 3}, residents=grid(a=6, b=3, c=1)), surrogate=surrogate)
    assert advice.diagnostics["sample"]["grids"] == used


def test_a_grid_without_sites_gives_an_empty_plan():
    assert advise(street({}, sites=[], residents=grid(a=6, b=3, c=1))).plan.sites == []


@pytest.mark.parametrize(("terms", "settled"), [({}, True), ({"goal": "profit", "prize": 1}, False)])
def test_building_every_site_is_sure_to_serve_best_but_not_to_earn_most(terms, settled):
    study = street({"a": 5}, sites=[SITES[0] | {"run_cost": 900}], town_demand=1000, **terms)
    assert advise(study, surrogate="none").settled == settled


@pytest.mark.parametrize("change", [{"town_demand": 2000}, {"residents": grid(a=1, b=1, c=1)[1:]}])
def test_another_town_is_a_change_of_terms(change):
    town = {"town_demand": 1000, "residents": grid(a=1, b=1, c=1)[:2]}
    before, after = (RatingStudy.of(street({}, **fields)) for fields in (town, town | change))
    assert terms_digest(before, NoLearning()) != terms_digest(after, NoLearning())
