"""Whether any plan keeps to the budgets and rules, and if none does, what is short."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from optim.common.monitor import Monitor
from optim.common.wording import amount, counted, listed
from optim.errors import quoted
from optim.linear.model import Model
from optim.linear.program import Options
from optim.siting.instance import Choice, Floats, Instance
from optim.siting.milp.decisions import Decisions
from optim.siting.milp.site_choice import choose_sites
from optim.siting.outcome import Outcome

# Packing sites under a spacing is hard in general, so each question to the solver has a limit.
MOST_SECONDS = 20.0
UNDECIDED = (
    "No plan was found that meets the district minimums, the spacing and the budgets together, "
    "nor was it proved that none exists. Ease one of them."
)

# The rows of costs and limits.
BUILD, RUN = range(2)

_found: WeakKeyDictionary[Instance, Outcome] = WeakKeyDictionary()


def first_plan(instance: Instance) -> Choice | None:
    """Some cheap plan that is allowed, whatever its value."""
    return find_any(instance).choice


def find_any(instance: Instance) -> Outcome:
    """Decide whether some plan is allowed, and find one. The answer is remembered while the instance lives."""
    if instance not in _found:
        choice = _cheapest_first(instance)
        if instance.allows(choice):
            _found[instance] = Outcome(choice, "proved")
        elif _too_few_sites(instance) or _too_many_points(instance) or not _has_alternatives(instance):
            _found[instance] = Outcome(None, "proved")
        else:
            decisions = _needed(instance)
            _found[instance] = _minimise(decisions, np.zeros(decisions.width))
    return _found[instance]


def shortfalls(instance: Instance) -> list[str]:
    """Why there is no plan. Empty if there is one."""
    found = find_any(instance)
    if found.choice is not None:
        return []
    if found.stopped != "proved":
        return [UNDECIDED]
    if reasons := _too_few_sites(instance) + _too_many_points(instance):
        return reasons
    if not _has_alternatives(instance):
        return _fixed_too_dear(instance)
    decisions = _needed(instance)
    reasons = _no_space(instance, decisions) or _too_dear(instance, decisions)
    return reasons or ["No plan meets the rules and the budgets together. Ease one of them."]


def _cheapest_first(instance: Instance) -> Choice:
    districts = instance.districts
    chosen = instance.fixed.copy()
    missing = districts.missing(chosen)
    blocked = instance.near_fixed | instance.excluded | instance.fixed
    wanted = np.flatnonzero(districts.sites_where_short(chosen) & ~blocked)
    for site in wanted[np.argsort(instance.build_cost[wanted], kind="stable")]:
        if missing[districts.of_site[site]] and not blocked[site]:
            chosen[site] = True
            missing[districts.of_site[site]] -= 1
            blocked[instance.too_close[(instance.too_close == site).any(axis=1)]] = True
    return chosen


def _has_alternatives(instance: Instance) -> bool:
    """False if every plan must pay for the fixed sites at their own sizes, and need pay for nothing else."""
    return bool(instance.districts.missing(instance.fixed).any() or instance.fixed[instance.sizes.site].any())


def _needed(instance: Instance) -> Decisions:
    """The decisions that can help to meet a rule."""
    helps = instance.districts.sites_where_short(instance.fixed) & ~instance.excluded & ~instance.near_fixed
    return Decisions.of(instance, np.flatnonzero(helps | instance.fixed), np.zeros_like(helps))


def _minimise(decisions: Decisions, cost: Floats) -> Outcome:
    model = Model()
    model.add_variables(-cost, binary=True)
    return choose_sites(model, decisions, Monitor(MOST_SECONDS), Options())


def _too_few_sites(instance: Instance) -> list[str]:
    districts = instance.districts
    reasons = []
    usable = ~instance.excluded & ~instance.near_fixed
    have, crowded = districts.count(usable), districts.count(instance.near_fixed & ~instance.excluded)
    for district in np.flatnonzero(districts.missing(usable)):
        wanted = int(districts.minimum[district])
        near = f" ({crowded[district]:,} more would be too close to an existing or required site)"
        reasons.append(
            f"The district {quoted(districts.names[district])} needs {counted(wanted, 'site')}, but has "
            f"{have[district]:,} that may be open{near if crowded[district] else ''}, which is "
            f"{wanted - have[district]:,} too few. Lower its minimum, or add sites there."
        )
    return reasons


def _too_many_points(instance: Instance) -> list[str]:
    groups = instance.groups
    fewest = instance.points.clip(min=1)
    np.minimum.at(fewest, instance.sizes.site, instance.sizes.points)
    points = groups.total(fewest * instance.fixed)
    return [
        f"The existing and required sites of the group {quoted(groups.ids[group])} have {amount(points[group])} "
        f"points, which is {amount(points[group] - groups.max_points[group])} more than its limit of "
        f"{amount(groups.max_points[group])}. Raise the limit, or keep fewer sites."
        for group in np.flatnonzero(points > groups.max_points)
    ]


def _fixed_too_dear(instance: Instance) -> list[str]:
    build, run = instance.spent(instance.fixed)
    reasons = []
    if instance.budget_left[BUILD] < 0:
        connects = (
            np.append(instance.groups.connection_cost > 0, False)[instance.groups.of_site]
            & instance.fixed
            & ~instance.existing
        )
        required = listed(
            [quoted(site) for site in instance.ids(instance.fixed & (instance.build_cost > 0) | connects)]
        )
        work = "build and connect" if connects.any() else "build"
        reasons.append(
            f"The required sites ({required}) cost {instance.money(build)} to {work}, "
            f"which is {instance.money(build - instance.budget)} more than the budget of "
            f"{instance.money(instance.budget)}. Raise the budget, or require fewer sites."
        )
    if instance.budget_left[RUN] < 0:
        reasons.append(
            f"The existing and required sites cost {instance.money(run)} to run, which is "
            f"{instance.money(run - instance.run_budget)} more than the running budget of "
            f"{instance.money(instance.run_budget)}. Raise the running budget, or keep fewer sites."
        )
    return reasons


def _no_space(instance: Instance, decisions: Decisions) -> list[str]:
    """Money aside, the fewest sites by which the districts must fall short."""
    districts = instance.districts
    model = Model()
    model.add_variables(np.zeros(decisions.width), binary=True)
    short = model.add_variables(-np.ones(len(districts.names)), upper=districts.minimum)
    rows = model.add_rows(len(decisions.limits), decisions.limits)
    model.put(rows[: len(short)], short, -1.0)
    free = replace(decisions, budget_left=np.full(2, np.inf))
    best = choose_sites(model, free, Monitor(MOST_SECONDS), Options(), rows)
    if best.choice is None or best.bound > -0.5:
        return []
    missing = districts.missing(best.choice > 0)
    names = listed([f"{quoted(districts.names[at])} lacks {missing[at]:,}" for at in np.flatnonzero(missing)])
    causes = []
    if len(instance.too_close):
        causes.append("the spacing")
    if np.isfinite(instance.groups.max_points).any():
        causes.append("the groups' limits on points")
    return [
        f"At any cost, the district minimums fall {counted(int(missing.sum()), 'site')} short because of "
        f"{' and '.join(causes)}. In the nearest plan found, {names}. Lower the minimums, or ease {causes[0]}."
    ]


def _too_dear(instance: Instance, decisions: Decisions) -> list[str]:
    """By how much the cheapest plan that meets the rules breaks each budget alone, or else both together."""
    needs_more_sites = instance.districts.missing(instance.fixed).any()
    what = "meets the district minimums" if needs_more_sites else "has the required sites"

    def excess(kind: int, run_limit: float = np.inf, condition: str = "") -> list[str]:
        best = _minimise(replace(decisions, budget_left=np.array([np.inf, run_limit])), decisions.costs[kind])
        if best.choice is None or (cost := instance.spent(best.choice)[kind]) <= instance.limits[kind]:
            return []
        if kind == BUILD:
            verb, name, limit = "build", "budget", instance.budget
        else:
            verb, name, limit = "run", "running budget", instance.run_budget
        plan = "plan" if best.stopped == "proved" else "plan found"
        return [
            f"The cheapest {plan} that {what}{condition} costs {instance.money(cost)} "
            f"to {verb}, which is {instance.money(cost - limit)} more than the {name} of {instance.money(limit)}. "
            f"Raise the {name}, or ask for fewer sites."
        ]

    alone = excess(BUILD)
    if np.isfinite(instance.run_budget):
        alone += excess(RUN)
    return alone or excess(BUILD, decisions.budget_left[RUN], " within the running budget")
