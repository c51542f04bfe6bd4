from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ml.decisions.build_order import LIMITS, build_order
from ml.decisions.bulk_values import valuer
from ml.decisions.costs import Ranges, cost_ranges
from ml.decisions.moves import moves_from
from ml.decisions.reserves import reserves
from ml.decisions.scenario import with_site
from tests.ml.decisions.rounds import best_plan, drawn_round, every_choice, knowing, ruled_rounds, usage_round
from tests.towns import village


@pytest.fixture(scope="module")
def plain():
    return [*ruled_rounds(range(40)), usage_round()[1]]


@pytest.fixture(scope="module")
def sized():
    return ruled_rounds(range(14), capacities=True)


def test_each_move_gains_and_costs_what_it_says(plain, sized):
    for scenario in [*plain, *sized, drawn_round()[1]]:
        instance, moves = scenario.instance, moves_from(scenario, scenario.plan)
        for move in np.random.default_rng(0).permutation(len(moves.gain))[:30]:
            made = moves.made(instance, scenario.plan, move)
            assert moves.cost[move] == pytest.approx(instance.spent(made)[0] - instance.spent(scenario.plan)[0])
            if not instance.has_capacity:
                assert moves.gain[move] == pytest.approx(
                    scenario.value(made) - scenario.plan_value, abs=1e-5 + scenario.tolerance
                )


def test_plans_in_batches_have_the_rounds_value(plain):
    for scenario in [*plain[::4], drawn_round()[1]]:
        within = np.arange(len(scenario.plan)) % 3 > 0
        plans = within & (np.random.default_rng(0).random((5, len(within))) < 0.6)
        assert valuer(scenario, within)(plans) == pytest.approx([scenario.value(plan) for plan in plans], rel=1e-5)


def test_each_reserve_is_the_best_single_site_that_keeps_the_rules(plain, sized):
    found = 0
    for scenario in plain + sized:
        instance, rows = scenario.instance, {row["id"]: row for row in reserves(scenario)}
        assert set(rows) == set(instance.ids(scenario.plan > instance.existing))
        for name, row in rows.items():
            site = instance.site_index[name]
            rest = scenario.fallen_through(site)
            without = replace(instance, fixed=with_site(instance.fixed, site, instance.existing[site]) > 0)
            others = [plan for plan in every_choice(instance) if (plan != rest).sum() == 1 and plan[site] == rest[site]]
            options = [plan for plan in [rest, *others] if (plan >= (rest > 0)).all() and without.allows(plan)]
            options = [
                plan for plan in options if (plan[rest > instance.existing] == rest[rest > instance.existing]).all()
            ]
            assert row["breaks_rule"] == (not options)
            if options:
                assert scenario.plan_value - row["loss"] == pytest.approx(max(map(scenario.value, options)), abs=1e-4)
            found += row["reserve"] is not None
    assert found >= 15


def best_total(scenario, budgets):
    instance, money = scenario.instance, np.cumsum(budgets)
    sites = np.flatnonzero(scenario.plan > instance.existing)
    years = len(budgets) + (instance.spent(scenario.plan)[0] > money[-1])
    totals = []
    for year_of in product(range(years), repeat=len(sites)):
        waiting = [
            np.isin(np.arange(len(scenario.plan)), sites[np.array(year_of) > year]) for year in range(len(budgets))
        ]
        stages = [np.where(later, instance.existing, scenario.plan) for later in waiting]
        if all(instance.spent(stage)[0] <= limit for stage, limit in zip(stages, money, strict=True)):
            totals.append(sum(map(scenario.value, stages)))
    return max(totals)


def total_of(result):
    assert (np.cumsum([year["budget"] - year["cost"] for year in result["years"]]) >= -1e-6).all()
    return sum(year["value"] for year in result["years"])


def test_the_build_order_is_the_best_of_all(plain, sized):
    for number, scenario in enumerate(plain + sized):
        cost = scenario.instance.spent(scenario.plan)[0]
        budgets = [round(cost * share) for share in ((0.3, 0.4, 0.5), (0.5, 0, 0.2))[number % 2]]
        result = build_order(scenario, budgets)
        assert total_of(result) == pytest.approx(best_total(scenario, budgets), abs=1e-3)
        steps = [*result["years"], *filter(None, [result["later"]])]
        assert sum(step["cost"] for step in steps) == pytest.approx(cost)
        assert (result["later"] is None) >= (sum(budgets) >= cost)


def test_the_search_for_a_long_order_matches_the_exact_method(monkeypatch):
    _, drawn = drawn_round()
    for seed in range(3):
        sites = np.random.default_rng(seed).permutation(len(drawn.plan)) < 12
        scenario = replace(drawn, plan=sites.astype(np.int8), seed=seed)
        budgets = [scenario.instance.spent(scenario.plan)[0] / 3.9] * 4
        searched = build_order(scenario, budgets)
        with monkeypatch.context() as patched:
            patched.setattr("ml.decisions.build_order.LIMITS", LIMITS._replace(exact=12))
            exact = build_order(scenario, budgets)
        assert (searched["exact"], exact["exact"]) == (False, True)
        assert total_of(searched) == pytest.approx(total_of(exact), rel=0.005)


def test_a_connection_is_paid_in_the_first_year_that_needs_it():
    instance = village(goal="service", budget=90, groups=[{"id": "grid", "connection_cost": 20}])
    instance["sites"][0]["group"] = instance["sites"][2]["group"] = "grid"
    years = build_order(knowing(instance), [45, 10, 35])["years"]
    assert [[site["id"] for site in year["sites"]] for year in years] == [[], ["mill"], ["quay"]]
    assert [(year["connections"], year["cost"], year["left"]) for year in years] == [
        (0, 0, 45),
        (20, 50, 5),
        (0, 40, 0),
    ]


def spread(scenario, low=0.5, high=1.6):
    count = len(scenario.plan)
    return Ranges(np.full(count, low), np.full(count, high), np.zeros(count, dtype=bool))


def test_the_plan_at_each_end_of_each_cost_is_the_best(plain):
    changed = wrong = 0
    for roomy in plain[:12]:
        tight = roomy.with_instance(replace(roomy.instance, budget=roomy.instance.spent(roomy.plan)[0] * 1.1))
        scenario = replace(tight, plan=best_plan(tight))
        rows = {row["id"]: row for row in cost_ranges(scenario, spread(scenario), scenario.instance.budget)["sites"]}
        for (site, name), (end, factor) in product(
            enumerate(scenario.instance.site_ids), (("at_low", 0.5), ("at_high", 1.6))
        ):
            best = best_plan(
                scenario.with_instance(
                    scenario.instance.repriced(np.where(np.arange(len(scenario.plan)) == site, factor, 1))
                )
            )
            told = rows[name][end] if name in rows else {"difference": 0}
            if best is None or told is None:
                wrong += (best is None) != (told is None)
            else:
                changed += abs(told["difference"]) > 1e-4
                wrong += told["difference"] != pytest.approx(scenario.value(best) - scenario.plan_value, abs=1e-4)
    assert (wrong, changed >= 8) == (0, True)


def test_quotes_and_the_contingency():
    scenario = knowing(village(goal="service", budget=75))
    ranges = Ranges(np.array([0.9, 1, 1]), np.array([1.2, 1, 1.1]), np.zeros(3, dtype=bool))
    result = cost_ranges(scenario, ranges, 79)
    assert result["quotes"] == ["mill"]  # at 36 it gives way to the inn, while the quay fits even at 44
    assert {site["id"]: site["change"] for site in result["sites"][0]["at_high"]["changes"]} == {
        "mill": "dropped",
        "inn": "added",
    }
    assert (result["low"], result["high"], result["covered"]) == (pytest.approx(67), pytest.approx(80), False)
    assert 0.99 < result["chance_within_budget"] <= 1
    assert cost_ranges(scenario, ranges, 80)["covered"]
    assert cost_ranges(scenario, replace(ranges, quoted=np.ones(3, dtype=bool)), 79)["quotes"] == []
    # Only the mill varies here, from 27 to 36, and it costs at most 30 a third of the time.
    alone = replace(ranges, high=np.array([1.2, 1, 1]))
    assert cost_ranges(scenario, alone, 70)["chance_within_budget"] == pytest.approx(1 / 3, abs=0.03)


def test_a_quote_decides_nothing_where_no_plan_can_be_paid_for(plain):
    scenario = next(each for each in plain if each.build_cost(each.plan) > 0)
    instance = scenario.instance
    unpaid = scenario.with_instance(replace(instance, budget=0.0, fixed=scenario.plan > 0))
    count = len(scenario.plan)
    ranges = Ranges(np.full(count, 0.9), np.full(count, 1.1), np.zeros(count, dtype=bool))
    costs = cost_ranges(unpaid, ranges, 0.0)
    assert {(row["at_low"], row["at_high"], row["decides"]) for row in costs["sites"]} == {(None, None, False)}
    assert costs["quotes"] == []
