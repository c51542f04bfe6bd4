"""The two published kinds of question: explore all unrated sites, and check the plan."""

import math

import numpy as np

from ml.rating.evidence import Evidence
from ml.rating.study import PlaceQuestion, RatingStudy
from optim.siting.instance import Indices, Mask

EXPLORE_SHARE = 0.5
CHECK_SHARE = 0.1


def published_questions(
    study: RatingStudy, evidence: Evidence, plan: Mask, count: int | None, rng: np.random.Generator
) -> list[PlaceQuestion]:
    """A first question for every new place, and further ones for the published shares of the others.

    With a `count`, that many are returned if that many places have something to tell.
    """
    demand, is_new = study.place_demand, study.times_asked == 0
    telling = (evidence.open_count(~study.instance.excluded) > 0) & (demand > 0)
    new = np.flatnonzero(telling & is_new)
    others = rng.permutation(np.flatnonzero(telling & ~is_new))

    asked_before = int((~is_new).sum())
    checkable = others[evidence.open_count(plan)[others] > 0]
    checks = checkable[: math.ceil(CHECK_SHARE * asked_before)]
    explorers = others[~np.isin(others, checks)]
    explored, spare = np.split(explorers, [math.ceil(EXPLORE_SHARE * asked_before)])

    def by_demand(places: Indices) -> list[int]:
        return places[np.argsort(-demand[places], kind="stable")].tolist()

    order = by_demand(new) + by_demand(np.concatenate([checks, explored]))
    if count is not None:
        order = (order + by_demand(spare))[:count]
    checking, plan_sites = set(checks.tolist()), np.flatnonzero(plan)
    excluded = set(np.flatnonzero(study.instance.excluded).tolist())
    return [
        PlaceQuestion(place, tuple(evidence.open_sites(place, plan_sites).tolist()), all_but=False)
        if place in checking
        else explore(evidence, place, excluded)
        for place in order
    ]


def explore(evidence: Evidence, place: int, excluded: set[int]) -> PlaceQuestion:
    """Show every site that the place could still tell something about."""
    sites, is_open = evidence.listed(place)
    if evidence.general_cap[place] > 0:
        return PlaceQuestion(place, tuple(sorted(excluded.union(sites[~is_open].tolist()))), all_but=True)
    return PlaceQuestion(place, tuple(site for site in sites[is_open].tolist() if site not in excluded), all_but=False)
