"""Rounds under districts, spacing, groups, sizes and capacities, and rounds that are stopped."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ml.advise import advise, learn
from ml.rating.assessment import capacity_prices
from ml.rating.evidence import Evidence
from ml.rating.questions.stakes import place_stakes
from ml.rating.study import RatingStudy
from ml.surrogates import SURROGATES
from ml.usage.formats import parse_study
from ml.usage.incremental_value import working_plan
from ml.usage.options import as_options
from optim.siting.instance import Ratings
from tests.ml.usage.test_usage import usage_village
from tests.towns import village_study


def ruled_sites(rng):
    sites = []
    for number in range(5):
        site = {"id": f"s{number}", "x": 100 * number, "y": 0, "build_cost": int(rng.integers(1, 6)), "run_cost": 1}
        site["status"] = str(rng.choice(["candidate"] * 6 + ["existing", "required"]))
        site |= {"district": "ab"[number % 2]} | ({"group": "g"} if number < 3 else {})
        if rng.random() < 0.6:
            larger = {"points": 4, "capacity": 14, "build_cost": site["build_cost"] + 2, "run_cost": 2}
            site |= {"points": 2, "capacity": int(rng.integers(2, 8)), "sizes": [larger]}
        sites.append(site)
    return {
        "kind": "study",
        "version": 1,
        "budget": int(rng.integers(6, 16)),
        **({"goal": "service"} if rng.random() < 0.5 else {"prize": 0.7}),
        "sites": sites,
        "groups": [{"id": "g", "connection_cost": 2, "max_points": 5}],
        "min_per_district": int(rng.integers(2)),
        "min_spacing": int(rng.choice([0, 150])),
        "max_citizen_demand": 9,
        "weights": {"a": 2},
    }


def ruled_usage_study(seed):
    rng, reports = np.random.default_rng(seed), []
    for citizen in "abc":
        liked = [f"s{site}" for site in rng.permutation(5)[:3]]
        for first in range(3):
            reports.append(
                {"citizen": citizen, "except": liked[:first], "uses": {liked[first]: int(rng.integers(3, 13))}}
            )
    return parse_study(ruled_sites(rng) | {"citizens": list("abc"), "reports": reports})


def plain_value(learned, choice):
    study, instance, loads = learned.study, learned.instance, np.zeros(len(choice))
    for history, models, weight in zip(study.histories, learned.models, study.weights, strict=True):
        pattern = choice[history.relevant] > 0
        if history.has_answered(choice > 0):
            uses = history.uses[(history.maps == pattern).all(axis=1)].sum(axis=0)
        else:
            uses = pattern * [model.predict(pattern[None] * 1.0)[0] for model in models]
        loads[history.relevant] += weight * uses
    return instance.prize * np.minimum(loads, instance.capacity_in(choice)).sum() - instance.charged(choice)


@pytest.mark.parametrize("seed", range(16))
def test_a_usage_round_finds_the_enumerated_optimum_under_every_rule(seed):
    file = ruled_usage_study(seed)
    learned, plan = learn(file, surrogate="ridge"), advise(file, surrogate="ridge", questions=0).plan
    instance, objective = learned.instance, learned.objective
    choices = [np.array(codes, dtype=np.int8) for codes in product(*(range(2 + len(s.sizes)) for s in file.sites))]
    allowed = [choice for choice in choices if instance.allows(choice)]
    assert plan.found == bool(allowed)
    for choice in allowed:
        current = working_plan(objective, as_options(objective.options, choice))
        assert [current.value[0], *current.spent] == pytest.approx(
            [plain_value(learned, choice), *instance.spent(choice)]
        )
    if allowed:
        assert instance.allows(instance.choice(plan.sites, plan.sizes))
        assert plan.objective == pytest.approx(max(plain_value(learned, choice) for choice in allowed))


def test_a_large_claim_in_a_usage_study_is_scaled_down():
    reports = [{"citizen": name, "except": [], "uses": {"mill": 3}} for name in "ab"]
    reports.append({"citizen": "c", "except": [], "uses": {"quay": 1000}})
    file = usage_village(reports, citizens=list("abc"), budget=40)
    assert advise(parse_study(file)).plan.sites == ["quay"]
    assert advise(parse_study(file | {"max_citizen_demand": 4})).plan.sites == ["mill"]


@pytest.mark.parametrize(("seed", "surrogate"), list(enumerate([*SURROGATES, "default", "default"])))
def test_every_surrogate_plans_within_the_rules(seed, surrogate):
    rng = np.random.default_rng(seed)
    people = {
        "places": [{"id": name, "citizen": name} for name in "abcdef"],
        "trips": [{"id": name, "citizen": name, "demand": 6, "places": [name]} for name in "abcdef"],
        "answers": [{"place": name, "except": [], "site": f"s{rng.integers(5)}", "rating": 1} for name in "abcdef"],
    }
    ruled = ruled_sites(rng) | {"budget": 14, "min_per_district": 1, "min_spacing": 150}
    file = parse_study(ruled | people | {"sites": [site | {"status": "candidate"} for site in ruled["sites"]]})
    plan, learned = advise(file, surrogate=surrogate).plan, learn(file, surrogate=surrogate)
    choice = learned.instance.choice(plan.sites, plan.sizes)
    assert learned.instance.allows(choice)
    assert learned.estimate(choice) == pytest.approx(plan.objective)
    assert (
        np.array([plan.loads[site] for site in plan.sites]) <= learned.instance.capacity_in(choice)[choice > 0]
    ).all()
    assert learned.with_instance(replace(learned.instance, budget=30)).replan(choice).objective >= plan.objective - 1e-9


@pytest.mark.parametrize("make", [village_study, usage_village])
def test_rules_that_no_plan_can_keep_are_explained(make):
    sites = [site | {"district": site["id"]} for site in make()["sites"]]
    plan = advise(parse_study(make(sites=sites, min_per_district=1))).plan
    assert (plan.status, "district" in " ".join(plan.reasons)) == ("infeasible", True)


def test_a_next_best_site_is_worth_asking_about_only_where_the_best_one_fills():
    def stake(capacity):
        sites = [site | {"capacity": capacity} for site in village_study()["sites"]]
        trips = [{"id": name, "citizen": name, "demand": 4, "places": [name]} for name in "ab"]
        answers = [{"place": name, "except": [], "site": "mill", "rating": 1} for name in "ab"]
        places = [{"id": name, "citizen": name} for name in "ab"]
        study = RatingStudy.of(parse_study(village_study(answers, sites=sites, places=places, trips=trips)))
        assert Evidence.of(study).known.nnz == 2
        draws = [Ratings(np.array([[1, inn, 0], [1, 0, 0]])) for inn in (0, 0.75, 0.75, 0.25, 0)]
        rivals = np.array([[True, True, False], [True, False, True]])
        return place_stakes(study, draws, rivals, capacity_prices(study.instance, draws, rivals))[0]

    assert stake(100) == 0 < stake(3)


@pytest.mark.parametrize("make", [village_study, usage_village])
def test_a_listener_hears_within_a_stage_and_can_stop_the_round(make, monkeypatch):
    monkeypatch.setattr("ml.common.progress.SECONDS_BETWEEN_REPORTS", 0)
    heard = []

    def listen(share, stage):
        heard.append(stage)
        if heard.count("Choosing the sites") == 3:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        advise(parse_study(make()), progress=listen)


def test_a_plan_says_when_the_clock_may_have_decided_it():
    assert not advise(parse_study(usage_village())).diagnostics["time_limited"]
    hurried = advise(parse_study(usage_village()), seconds=1e-9)
    assert (hurried.diagnostics["time_limited"], "time limit" in hurried.plan.reasons[-1]) == (True, True)
