"""For each site to be built, the one that best takes its place if it falls through."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.moves import Moves, moves_from
from ml.decisions.scenario import Json, Scenario
from ml.decisions.swaps import NO_SITE
from optim.siting.instance import Choice, Indices, Instance

# With capacities this many candidates are valued roughly, and the best of them in full.
SHORTLIST = 8


def reserves(scenario: Scenario) -> list[Json]:
    """Name a reserve for each site to be built, the greatest loss first.

    The rest of the plan stays as it is, and the budgets and every rule still hold.
    """
    built = np.flatnonzero(scenario.builds(scenario.plan)).tolist()
    best = _best_replacements(scenario, built)
    rows = []
    for done, site in enumerate(built):
        report_progress(done / len(built))
        rows.append(_row(scenario, site, best.get(site)))
    return sorted(rows, key=lambda row: -row["loss"])


def _best_replacements(scenario: Scenario, built: list[int]) -> dict[int, Choice]:
    """For each site that another can replace, the best plan in which one does."""
    instance = scenario.instance
    moves = moves_from(scenario, scenario.plan)
    ranked = _affordable_replacements(scenario, moves)
    length = SHORTLIST if instance.has_capacity else 1
    shortlists = {}
    for site in built:
        plans = (moves.made(instance, scenario.plan, move) for move in ranked[moves.out[ranked] == site])
        if shortlist := list(islice(filter(_not_requiring(instance, site).allows, plans), length)):
            shortlists[site] = shortlist

    best = {site: shortlist[0] for site, shortlist in shortlists.items()}
    if instance.has_capacity:
        listed = [plan for shortlist in shortlists.values() for plan in shortlist]
        rough = valuer(scenario, np.any([scenario.plan, *listed], axis=0))
        for site, shortlist in shortlists.items():
            if len(shortlist) > 1:
                best[site] = shortlist[rough(np.array(shortlist, dtype=np.int8)).argmax()]
    return best


def _affordable_replacements(scenario: Scenario, moves: Moves) -> Indices:
    """The moves that bring another site in, by gain and then by cost."""
    money_left = scenario.build_limit - scenario.build_cost(scenario.plan)
    usable = np.flatnonzero((moves.cost <= money_left) & (moves.into != NO_SITE) & (moves.into != moves.out))
    return usable[np.lexsort((moves.cost[usable], -moves.gain[usable]))]


def _not_requiring(instance: Instance, site: int) -> Instance:
    """A required site can fall through too."""
    fixed = instance.fixed.copy()
    fixed[site] = instance.existing[site]
    return replace(instance, fixed=fixed)


def _row(scenario: Scenario, site: int, replaced: Choice | None) -> Json:
    instance = scenario.instance
    rest = scenario.fallen_through(site)
    rest_is_allowed = _not_requiring(instance, site).allows(rest)
    if replaced is not None and rest_is_allowed:
        adds_nothing = scenario.value(replaced) <= scenario.value(rest) + scenario.tolerance
        if adds_nothing:
            replaced = None
    loss = scenario.plan_value - scenario.value(rest if replaced is None else replaced)
    return {
        "id": instance.site_ids[site],
        "name": scenario.name(site),
        "enlargement": bool(instance.existing[site]),
        "reserve": None if replaced is None else _reserve(scenario, site, replaced),
        "loss": loss if abs(loss) > scenario.tolerance else 0.0,
        "loss_without_reserve": scenario.plan_value - scenario.value(rest),
        "breaks_rule": replaced is None and not rest_is_allowed,
    }


def _reserve(scenario: Scenario, site: int, replaced: Choice) -> Json:
    instance = scenario.instance
    other = int(np.flatnonzero(replaced != scenario.fallen_through(site))[0])
    return {
        "id": instance.site_ids[other],
        "name": scenario.name(other),
        "points": int(instance.points_in(replaced)[other]) or None,
        "metres": float(np.linalg.norm(instance.positions[other] - instance.positions[site])),
        "extra_cost": scenario.build_cost(replaced) - scenario.build_cost(scenario.plan),
    }
