"""For each site to be built, the one that best takes its place if it falls through."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ml.decisions.basis import Basis, Json
from ml.decisions.batches import valuer
from ml.decisions.moves import moves_from
from ml.decisions.swaps import NO_SITE
from ml.progress import tell
from optim.siting.town import Choice

# With capacities this many candidates are valued roughly, and the best of them in full.
SHORTLIST = 8


def reserves(basis: Basis) -> list[Json]:
    """The rest of the plan stays as it is, and the budgets and every rule still hold."""
    town, plan = basis.town, basis.plan
    moves = moves_from(basis, plan)
    fits = (moves.cost <= town.limits[0] - town.spent(plan)[0]) & (moves.into != NO_SITE) & (moves.into != moves.out)
    usable = np.flatnonzero(fits)
    usable = usable[np.lexsort((moves.cost[usable], -moves.gain[usable]))]
    built = np.flatnonzero(plan > town.existing).tolist()
    shortlists, kept_rules = {}, {}
    for site in built:
        without = replace(town, fixed=town.fixed & (town.existing | (np.arange(len(plan)) != site)))
        candidates = (moves.made(town, plan, move) for move in usable[moves.out[usable] == site])
        shortlists[site] = list(islice(filter(without.allows, candidates), SHORTLIST if town.has_capacity else 1))
        kept_rules[site] = without.allows(basis.fallen_through(site))
    if town.has_capacity:
        rough = valuer(basis, np.any([plan, *(one for own in shortlists.values() for one in own)], axis=0))
        for site, own in shortlists.items():
            if len(own) > 1:
                shortlists[site] = [own[rough(np.array(own, dtype=np.int8)).argmax()]]
    rows: list[Json] = []
    for site in built:
        tell(len(rows) / len(built))
        rows.append(_row(basis, site, next(iter(shortlists[site]), None), kept_rules[site]))
    return sorted(rows, key=lambda row: -row["loss"])


def _row(basis: Basis, site: int, best: Choice | None, keeps_rules: bool) -> Json:
    town, rest = basis.town, basis.fallen_through(site)
    if best is not None and keeps_rules and basis.value(best) <= basis.value(rest) + basis.rounding:
        best = None
    reserve = None
    if best is not None:
        other = int(np.flatnonzero(best != rest)[0])
        reserve = {
            "id": town.site_ids[other],
            "name": basis.name(other),
            "points": int(town.points_in(best)[other]) or None,
            "metres": float(np.linalg.norm(town.positions[other] - town.positions[site])),
            "extra_cost": float(town.spent(best)[0] - town.spent(basis.plan)[0]),
        }
    loss = basis.worth - basis.value(rest if best is None else best)
    return {
        "id": town.site_ids[site],
        "name": basis.name(site),
        "enlargement": bool(town.existing[site]),
        "reserve": reserve,
        "loss": loss if abs(loss) > basis.rounding else 0.0,
        "loss_without_reserve": basis.worth - basis.value(rest),
        "breaks_rule": best is None and not keeps_rules,
    }
