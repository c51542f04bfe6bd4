"""For each site to be built, the one that best takes its place if it falls through."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ml.common.progress import report_progress
from ml.decisions.bulk_values import valuer
from ml.decisions.moves import moves_from
from ml.decisions.scenario import Json, Scenario
from ml.decisions.swaps import NO_SITE
from optim.siting.instance import Choice

# With capacities this many candidates are valued roughly, and the best of them in full.
SHORTLIST = 8


def reserves(scenario: Scenario) -> list[Json]:
    """The rest of the plan stays as it is, and the budgets and every rule still hold."""
    instance, plan = scenario.instance, scenario.plan
    moves = moves_from(scenario, plan)
    fits = (
        (moves.cost <= instance.limits[0] - instance.spent(plan)[0])
        & (moves.into != NO_SITE)
        & (moves.into != moves.out)
    )
    usable = np.flatnonzero(fits)
    usable = usable[np.lexsort((moves.cost[usable], -moves.gain[usable]))]
    built = np.flatnonzero(plan > instance.existing).tolist()
    shortlists, kept_rules = {}, {}
    for site in built:
        without = replace(instance, fixed=instance.fixed & (instance.existing | (np.arange(len(plan)) != site)))
        candidates = (moves.made(instance, plan, move) for move in usable[moves.out[usable] == site])
        shortlists[site] = list(islice(filter(without.allows, candidates), SHORTLIST if instance.has_capacity else 1))
        kept_rules[site] = without.allows(scenario.fallen_through(site))
    if instance.has_capacity:
        rough = valuer(scenario, np.any([plan, *(one for own in shortlists.values() for one in own)], axis=0))
        for site, own in shortlists.items():
            if len(own) > 1:
                shortlists[site] = [own[rough(np.array(own, dtype=np.int8)).argmax()]]
    rows: list[Json] = []
    for site in built:
        report_progress(len(rows) / len(built))
        rows.append(_row(scenario, site, next(iter(shortlists[site]), None), kept_rules[site]))
    return sorted(rows, key=lambda row: -row["loss"])


def _row(scenario: Scenario, site: int, best: Choice | None, keeps_rules: bool) -> Json:
    instance, rest = scenario.instance, scenario.fallen_through(site)
    if best is not None and keeps_rules and scenario.value(best) <= scenario.value(rest) + scenario.tolerance:
        best = None
    reserve = None
    if best is not None:
        other = int(np.flatnonzero(best != rest)[0])
        reserve = {
            "id": instance.site_ids[other],
            "name": scenario.name(other),
            "points": int(instance.points_in(best)[other]) or None,
            "metres": float(np.linalg.norm(instance.positions[other] - instance.positions[site])),
            "extra_cost": float(instance.spent(best)[0] - instance.spent(scenario.plan)[0]),
        }
    loss = scenario.plan_value - scenario.value(rest if best is None else best)
    return {
        "id": instance.site_ids[site],
        "name": scenario.name(site),
        "enlargement": bool(instance.existing[site]),
        "reserve": reserve,
        "loss": loss if abs(loss) > scenario.tolerance else 0.0,
        "loss_without_reserve": scenario.plan_value - scenario.value(rest),
        "breaks_rule": best is None and not keeps_rules,
    }
