from itertools import product

import numpy as np
import pytest

from ml.advise import advise
from ml.simulation.usage import report, simulate_usage, usage_town
from ml.usage.formats import parse_study
from ml.usage.incremental_value import flip_gain, working_plan
from ml.usage.objective import compile_objective
from ml.usage.questions import MOST_PER_CITIZEN, choose_maps
from ml.usage.regressors import GOOD_ENOUGH, fit_regressors
from ml.usage.search import pbig, vns
from ml.usage.study import MapQuestion, ReportHistory, UsageStudy
from optim.common.monitor import Monitor
from optim.errors import InputError
from optim.siting.instance import unpack
from tests.towns import random_problem, village


def usage_village(reports=None, **changes):
    if reports is None:
        reports = [
            {"citizen": "a", "except": [], "uses": {"mill": 4, "quay": 3}},
            {"citizen": "b", "shown": ["inn", "mill"], "uses": {"inn": 2}},
        ]
    sites_and_money = {name: value for name, value in village().items() if name not in ("places", "trips")}
    return sites_and_money | {"kind": "study", "citizens": ["a", "b"], "reports": reports} | changes


def random_study(seed):
    instance, _ = unpack(random_problem(seed))
    rng, sites = np.random.default_rng(seed), len(instance.site_ids)
    needs = [[{int(s): float(rng.integers(1, 9)) for s in rng.permutation(sites)[:3]} for _ in "ab"] for _ in "abc"]
    questions = [MapQuestion(citizen, rng.random(sites) < 0.5) for citizen in (0, 1, 2) * 6]
    study = UsageStudy(instance, [report(question, needs[question.citizen]) for question in questions], ["a", "b", "c"])
    return study, fit_regressors(study.histories, 1, rng)


def plain_value(study, models, plan):
    uses = 0.0
    for history, own in zip(study.histories, models, strict=True):
        pattern = plan[history.relevant]
        if history.has_answered(plan):
            uses += history.uses[(history.maps == pattern).all(axis=1)].sum()
        else:
            uses += sum(own[site].predict(pattern[None] * 1.0)[0] for site in np.flatnonzero(pattern))
    return study.instance.prize * uses - study.instance.charge @ plan


@pytest.mark.parametrize("seed", range(12))
def test_both_searches_find_the_enumerated_optimum_of_the_plain_objective(seed):
    study, models = random_study(seed)
    instance, objective = study.instance, compile_objective(study.instance, study.histories, models)
    plans = [np.array(bits) for bits in product((False, True), repeat=len(instance.fixed))]
    for plan in plans[::5]:
        current, flipped = working_plan(objective, plan), plan ^ (np.arange(len(plan)) == 0)
        assert current.value[0] == pytest.approx(plain_value(study, models, plan))
        assert current.value[0] + flip_gain(objective, current, 0, False) == pytest.approx(
            plain_value(study, models, flipped)
        )
    allowed = [p for p in plans if (p >= instance.fixed).all() and not (p & instance.excluded).any()]
    if values := [plain_value(study, models, p) for p in allowed if (instance.costs @ p <= instance.limits).all()]:
        for found in (vns(objective, seed, Monitor()), pbig(objective, seed, Monitor(), [], patience=5)):
            assert max(found.values()) == pytest.approx(max(values))


def test_a_regressor_steps_up_only_when_ridge_fits_badly():
    maps = np.array(list(product((False, True), repeat=3)))
    # The first site always has 10 uses, and the third has 20 only while both others are closed.
    uses = maps * np.column_stack([np.full(8, 10.0), np.zeros(8), 20 * ~maps[:, :2].any(axis=1)])
    steady, _, outdone = fit_regressors(
        [ReportHistory(np.arange(3), maps, uses, maps[0])], 6, np.random.default_rng(0)
    )[0]
    assert (steady.units, outdone.units > 0) == (0, True)
    assert max(steady.error, outdone.error) < GOOD_ENOUGH


@pytest.mark.parametrize("seed", range(4))
def test_no_map_is_like_one_already_answered(seed):
    study, _ = random_study(seed)
    questions = choose_maps(study, [~study.instance.excluded], None, np.random.default_rng(0))
    for citizen, history in enumerate(study.histories):
        own = [question.shown for question in questions if question.citizen == citizen]
        assert len(own) == len({shown[history.relevant].tobytes() for shown in own}) <= MOST_PER_CITIZEN
        assert all(shown is history.unseen or not history.has_answered(shown) for shown in own)
    assert not any((question.shown & study.instance.excluded).any() for question in questions)


@pytest.mark.parametrize("method", ["default", "vns", "pbig"])
def test_advice_on_the_village(method):
    advice = advise(parse_study(usage_village()), method=method, questions=2).as_json()
    assert (advice["plan"]["sites"], advice["plan"]["objective"]) == (["mill", "quay"], 5 * 7 - 12)
    assert advice["questions"] == [{"citizen": "a", "shown": ["inn"]}, {"citizen": "b", "except": ["inn"]}]


def test_awkward_usage_studies():
    first = advise(parse_study(usage_village([])))
    assert [question.except_ for question in first.questions] == [[], []]
    assert not first.settled
    nobody = advise(parse_study(usage_village([{"citizen": name, "except": [], "uses": {}} for name in "ab"])))
    assert (nobody.plan.sites, nobody.questions, nobody.settled) == ([], [], True)
    assert advise(parse_study(usage_village([], citizens=[], sites=[]))).plan.sites == []
    required = [site | {"status": "required"} for site in village()["sites"]]
    assert advise(parse_study(usage_village(sites=required))).plan.status == "infeasible"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"citizen": "z"}, "reports[0].citizen: unknown citizen 'z'"),
        ({"uses": {"moon": 1}}, "reports[0].uses: unknown site 'moon'"),
        ({"uses": {"quay": 1}}, "'quay' was not shown"),
        ({"uses": {"mill": -1}}, "reports[0].uses.mill"),
    ],
)
def test_a_bad_report_is_named(change, message):
    with pytest.raises(InputError) as error:
        parse_study(usage_village([{"citizen": "a", "shown": ["mill"], "uses": {}} | change]))
    assert message in str(error.value)


def test_a_whole_usage_study_settles_near_the_optimum():
    result = simulate_usage(usage_town("usage-50-50", 100), seed=100)
    assert result.rounds[-1].settled
    assert result.gap < 1 < result.rounds[1].gap
