"""Which choices change within the ranges of the costs, which quotes to get first, and what the plan may cost."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ml.decisions.cost_contest import NO_PLAN, ROUND_PLAN, Contest
from ml.decisions.differences import site_changes
from ml.decisions.moves import Moves, moves_from, value_for_money
from ml.decisions.scenario import Json, Scenario
from ml.decisions.swaps import NO_SITE
from optim.siting.instance import ROUNDING, Floats, Indices, Mask

RANDOM_PRICE_LISTS = 200
# The plan's total cost is drawn so often, and its likely high end is this quantile.
RANDOM_TOTALS = 4000
LIKELY_HIGH = 0.95
# Of the sites outside the plan, the most promising are tried at their lowest cost.
MOST_OUTSIDERS = 300
# A site outside the plan is listed if it enters under this share of the random price lists.
WORTH_LISTING = 0.05


@dataclass(frozen=True, eq=False)
class Ranges:
    """By site. The ends are multiples of the cost to build, at whichever size."""

    low: Floats
    high: Floats
    quoted: Mask

    def draw(self, sites: Indices, count: int, rng: np.random.Generator) -> Floats:
        """Draw sites × count factors from triangular distributions, each of which peaks at the estimate."""
        low, high = self.low[sites, None], self.high[sites, None]
        chance = rng.random((len(sites), count))
        span = high - low
        below = low + np.sqrt(chance * span * (1 - low))
        above = high - np.sqrt((1 - chance) * span * (high - 1))
        return np.where(chance * span < 1 - low, below, above)


def cost_ranges(scenario: Scenario, ranges: Ranges, full_budget: float) -> Json:
    """Find the sites whose cost could change the plan, and what the plan may cost in all.

    `full_budget` includes the contingency. Plans are chosen within the budget without it, as a round does.
    """
    rng = np.random.default_rng(scenario.seed)
    site_count = len(scenario.plan)
    moves = moves_from(scenario, scenario.plan)
    built = np.flatnonzero(scenario.builds(scenario.plan))
    lowered = np.concatenate([built, _outsiders(scenario, moves, ranges)])

    uniform = np.column_stack([np.ones(site_count), ranges.low, ranges.high])
    random = ranges.draw(np.arange(site_count), RANDOM_PRICE_LISTS, rng)
    groups = [uniform, random, _one_at_a_time(lowered, ranges.low), _one_at_a_time(built, ranges.high)]
    ends = np.cumsum([group.shape[1] for group in groups])
    contest = Contest(scenario, np.hstack(groups))
    contest.run(range(1, ends[1]), moves)  # the uniform and the random ones, but for the round's own
    at_uniform, at_random, at_low, at_high = np.split(contest.winners(), ends[:-1])
    as_estimated = int(at_uniform[0])  # the round's plan, unless that cannot be paid for

    random_winners = np.array(contest.plans)[at_random[at_random != NO_PLAN]]
    shares = scenario.builds(random_winners).sum(axis=0) / RANDOM_PRICE_LISTS
    low_winners = defaultdict(lambda: as_estimated, zip(lowered.tolist(), at_low.tolist(), strict=True))
    high_winners = defaultdict(lambda: as_estimated, zip(built.tolist(), at_high.tolist(), strict=True))
    listed = {
        *built.tolist(),
        *lowered[at_low != as_estimated].tolist(),
        *np.flatnonzero(shares >= WORTH_LISTING).tolist(),
    }
    rows = [_row(contest, ranges, site, shares[site], low_winners[site], high_winners[site]) for site in sorted(listed)]
    rows.sort(key=lambda row: (not row["decides"], -row["at_stake"], abs(row["share"] - 0.5)))
    return {
        "sites": rows,
        "quotes": [row["id"] for row in rows if row["matters"] and not row["quoted"]],
        "scenarios": RANDOM_PRICE_LISTS,
        "share_unchanged": float(np.mean(at_random == ROUND_PLAN)),
        **_total(scenario, ranges, full_budget, rng),
    }


def _one_at_a_time(sites: Indices, factors: Floats) -> Floats:
    """A price list for each of these sites, in which it alone has its factor."""
    price_lists = np.ones((len(factors), len(sites)))
    price_lists[sites, np.arange(len(sites))] = factors[sites]
    return price_lists


def _outsiders(scenario: Scenario, moves: Moves, ranges: Ranges) -> Indices:
    rate = value_for_money(scenario.plan_value, scenario.build_cost(scenario.plan))
    lowest_cost = moves.cost - moves.price * (1 - ranges.low[moves.into])
    merit = moves.gain - rate * lowest_cost / 2
    entering = moves.into != NO_SITE
    promise = np.full(len(scenario.plan), -np.inf)
    np.maximum.at(promise, moves.into[entering], merit[entering])
    instance = scenario.instance
    outside = np.flatnonzero((scenario.plan == instance.existing) & ~instance.excluded & (ranges.low < 1))
    return outside[np.argsort(-promise[outside], kind="stable")[:MOST_OUTSIDERS]]


def _row(contest: Contest, ranges: Ranges, site: int, share: float, low_winner: int, high_winner: int) -> Json:
    scenario, instance = contest.scenario, contest.instance
    # With capacities the contest's values are rough, and a cheaper site must not seem to make the plan worse.
    if low_winner != NO_PLAN and scenario.gain(contest.plans[low_winner]) <= 0:
        low_winner = ROUND_PLAN
    at_highest = instance.repriced(_one_at_a_time(np.array([site]), ranges.high)[:, 0])
    if high_winner != NO_PLAN and at_highest.allows(scenario.plan):
        high_winner = ROUND_PLAN

    at_low = _outcome(contest, low_winner, site)
    at_high = _outcome(contest, high_winner, site)
    if at_low and at_high:
        decides = at_low["built"] != at_high["built"]
        at_stake = at_low["difference"] - at_high["difference"]
    else:  # at one end of the range, or at both, no plan can be paid for
        decides = bool(at_low or at_high)
        at_stake = abs(scenario.plan_value) if decides else 0.0
    cost = _cost_as_built(contest, site, low_winner)
    return {
        "id": instance.site_ids[site],
        "name": scenario.name(site),
        "chosen": bool(scenario.builds(scenario.plan)[site]),
        "quoted": bool(ranges.quoted[site]),
        "cost": cost,
        "low": cost * float(ranges.low[site]),
        "high": cost * float(ranges.high[site]),
        "share": float(share),
        "at_low": at_low,
        "at_high": at_high,
        "matters": low_winner != high_winner,
        "decides": decides,
        "at_stake": at_stake,
    }


def _outcome(contest: Contest, winner: int, site: int) -> Json | None:
    if winner == NO_PLAN:
        return None
    scenario, plan = contest.scenario, contest.plans[winner]
    return {
        "built": bool(scenario.builds(plan)[site]),
        "difference": scenario.gain(plan),
        "changes": site_changes(scenario, scenario.plan, plan),
    }


def _cost_as_built(contest: Contest, site: int, low_winner: int) -> float:
    """A site or an enlargement that is not in the plan is priced at the size at which it would enter."""
    scenario = contest.scenario
    cheap_plans = [] if low_winner == NO_PLAN else [contest.plans[low_winner]]
    for plan in (scenario.plan, *cheap_plans, *contest.plans):
        if plan[site] > scenario.instance.existing[site]:
            return float(scenario.site_costs(plan)[site])
    return float(scenario.instance.build_cost[site])


def _total(scenario: Scenario, ranges: Ranges, full_budget: float, rng: np.random.Generator) -> Json:
    costs = scenario.site_costs(scenario.plan)
    total = scenario.build_cost(scenario.plan)
    paid = np.flatnonzero(costs)
    totals = total + costs[paid] @ (ranges.draw(paid, RANDOM_TOTALS, rng) - 1)
    high = total + float(costs @ (ranges.high - 1))
    limit = full_budget * (1 + ROUNDING)
    return {
        "budget": full_budget,
        "cost": total,
        "low": total + float(costs @ (ranges.low - 1)),
        "high": high,
        "likely_high": float(np.quantile(totals, LIKELY_HIGH)),
        "covered": high <= limit,
        "chance_within_budget": float(np.mean(totals <= limit)),
    }
