"""Which choices change within the ranges of the costs, which quotes to get first, and what the plan may cost."""

from dataclasses import dataclass

import numpy as np

from ml.decisions.cost_contest import Contest
from ml.decisions.differences import site_changes
from ml.decisions.moves import Moves, moves_from
from ml.decisions.scenario import Json, Scenario
from ml.decisions.swaps import NO_SITE
from optim.siting.instance import ROUNDING, Floats, Indices, Mask

SCENARIOS, TOTALS = 200, 4000
# Of the sites outside the plan, the most promising are tried at their lowest cost.
MOST_OUTSIDERS = 300
# A site outside the plan is listed if it enters in this share of the scenarios.
WORTH_LISTING = 0.05


@dataclass(frozen=True, eq=False)
class Ranges:
    """By site. The ends are multiples of the cost to build, at whichever size."""

    low: Floats
    high: Floats
    quoted: Mask

    def draw(self, sites: Indices, count: int, rng: np.random.Generator) -> Floats:
        """Sites × count. Each cost is most likely at its estimate, and ever less so towards its ends."""
        low, high, chance = self.low[sites, None], self.high[sites, None], rng.random((len(sites), count))
        span = high - low
        below = low + np.sqrt(chance * span * (1 - low))
        return np.where(chance * span < 1 - low, below, high - np.sqrt((1 - chance) * span * (high - 1)))


def cost_ranges(scenario: Scenario, ranges: Ranges, full_budget: float) -> Json:
    """`full_budget` includes the contingency. Plans are chosen within the budget without it, as a round does."""
    plan, rng = scenario.plan, np.random.default_rng(scenario.seed)
    moves, built = moves_from(scenario, plan), np.flatnonzero(plan > scenario.instance.existing)
    tried = np.concatenate([built, _outsiders(scenario, moves, ranges)])
    # The scenarios: the estimates; all low; all high; random ones; each site alone at its low end, and at its high.
    alone_low, alone_high = np.ones((len(plan), len(tried))), np.ones((len(plan), len(built)))
    alone_low[tried, np.arange(len(tried))] = ranges.low[tried]
    alone_high[built, np.arange(len(built))] = ranges.high[built]
    drawn = ranges.draw(np.arange(len(plan)), SCENARIOS, rng)
    contest = Contest(
        scenario, np.column_stack([np.ones(len(plan)), ranges.low, ranges.high, drawn, alone_low, alone_high])
    )
    contest.run(list(range(1, 3 + SCENARIOS)), moves)
    _, at_random, at_low, at_high = np.split(contest.winners(), np.cumsum([3, SCENARIOS, len(tried)]))

    paid_for = at_random[at_random >= 0]
    shares = (np.array(contest.plans)[paid_for] > scenario.instance.existing).sum(axis=0) / SCENARIOS
    lows, highs = (
        dict(zip(sites.tolist(), ends.tolist(), strict=True)) for sites, ends in ((tried, at_low), (built, at_high))
    )
    listed = {
        *highs,
        *(site for site, winner in lows.items() if winner),
        *np.flatnonzero(shares >= WORTH_LISTING).tolist(),
    }
    rows = [_row(contest, ranges, site, shares[site], lows.get(site, 0), highs.get(site, 0)) for site in sorted(listed)]
    rows.sort(key=lambda row: (not row["decides"], -row["at_stake"], abs(row["share"] - 0.5)))
    return {
        "sites": rows,
        "quotes": [row["id"] for row in rows if row["matters"] and not row["quoted"]],
        "scenarios": SCENARIOS,
        "share_unchanged": float(np.mean(at_random == 0)),
        **_total(scenario, ranges, full_budget, rng),
    }


def _outsiders(scenario: Scenario, moves: Moves, ranges: Ranges) -> Indices:
    instance, entering = scenario.instance, moves.into != NO_SITE
    rate = abs(scenario.plan_value) / max(float(instance.spent(scenario.plan)[0]), 1e-9)
    merit = moves.gain - rate * (moves.cost - moves.price * (1 - ranges.low[moves.into])) / 2
    promise = np.full(len(scenario.plan), -np.inf)
    np.maximum.at(promise, moves.into[entering], merit[entering])
    outside = np.flatnonzero((scenario.plan == instance.existing) & ~instance.excluded & (ranges.low < 1))
    return outside[np.argsort(-promise[outside], kind="stable")[:MOST_OUTSIDERS]]


def _row(contest: Contest, ranges: Ranges, site: int, share: float, low: int, high: int) -> Json:
    scenario, instance = contest.scenario, contest.instance

    # With capacities the contest's values are rough, and a cheaper site must not seem to make the plan worse.
    low = low if scenario.value(contest.plans[low]) > scenario.plan_value else 0
    high = (
        high
        if high < 0
        or not instance.repriced(np.where(np.arange(len(ranges.high)) == site, ranges.high, 1)).allows(scenario.plan)
        else 0
    )

    def outcome(winner: int) -> Json | None:
        if winner < 0:
            return None
        plan = contest.plans[winner]
        return {
            "built": bool(plan[site] > instance.existing[site]),
            "difference": scenario.value(plan) - scenario.plan_value,
            "changes": site_changes(scenario, scenario.plan, plan),
        }

    # An enlargement that is not in the plan is priced at the size at which it would enter.
    sized = next(
        (plan for plan in (scenario.plan, contest.plans[low], *contest.plans) if plan[site] > instance.existing[site]),
        None,
    )
    cost = float(instance.build_cost[site] if sized is None else instance.costs_in(sized)[0, site])
    at_low, at_high = outcome(low), outcome(high)
    both = at_low is not None and at_high is not None
    return {
        "id": instance.site_ids[site],
        "name": scenario.name(site),
        "chosen": bool(scenario.plan[site] > instance.existing[site]),
        "quoted": bool(ranges.quoted[site]),
        "cost": cost,
        "low": cost * float(ranges.low[site]),
        "high": cost * float(ranges.high[site]),
        "share": float(share),
        "at_low": at_low,
        "at_high": at_high,
        "matters": low != high,
        "decides": at_low["built"] != at_high["built"] if at_low and at_high else not both,
        "at_stake": at_low["difference"] - at_high["difference"] if at_low and at_high else abs(scenario.plan_value),
    }


def _total(scenario: Scenario, ranges: Ranges, full_budget: float, rng: np.random.Generator) -> Json:
    costs, total = scenario.instance.costs_in(scenario.plan)[0], float(scenario.instance.spent(scenario.plan)[0])
    paid, limit = np.flatnonzero(costs), full_budget * (1 + ROUNDING)
    totals = total + costs[paid] @ (ranges.draw(paid, TOTALS, rng) - 1)
    high = total + float(costs @ (ranges.high - 1))
    return {
        "budget": full_budget,
        "cost": total,
        "low": total + float(costs @ (ranges.low - 1)),
        "high": high,
        "likely_high": float(np.quantile(totals, 0.95)),
        "covered": high <= limit,
        "chance_within_budget": float(np.mean(totals <= limit)),
    }
