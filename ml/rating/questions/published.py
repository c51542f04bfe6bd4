"""The two published kinds of question: explore all unrated sites, and check the plan."""

import math

import numpy as np

from ml.rating.evidence import Evidence, places_with_more_to_tell
from ml.rating.study import PlaceQuestion, RatingStudy
from optim.siting.instance import Indices, Mask

EXPLORE_SHARE = 0.5
CHECK_SHARE = 0.1


def published_questions(
    study: RatingStudy, evidence: Evidence, plan: Mask, count: int | None, rng: np.random.Generator
) -> list[PlaceQuestion]:
    """Choose a first question for every new place, and further ones for the published shares of the others.

    With a `count`, that many are returned if that many places have something to tell.
    """
    askable = places_with_more_to_tell(study, evidence)
    answered = study.answer_counts > 0
    new = np.flatnonzero(askable & ~answered)
    others = rng.permutation(np.flatnonzero(askable & answered))

    checkable = others[evidence.open_count(plan)[others] > 0]
    checked = checkable[: math.ceil(CHECK_SHARE * answered.sum())]
    unchecked = others[~np.isin(others, checked)]
    explored, spare = np.split(unchecked, [math.ceil(EXPLORE_SHARE * answered.sum())])

    def by_demand(places: Indices) -> list[int]:
        return places[np.argsort(-study.place_demand[places], kind="stable")].tolist()

    order = by_demand(new) + by_demand(np.concatenate([checked, explored]))
    if count is not None:
        order = (order + by_demand(spare))[:count]

    checking = set(checked.tolist())
    plan_sites = np.flatnonzero(plan)
    excluded = set(np.flatnonzero(study.instance.excluded).tolist())
    return [
        question_among(evidence, place, plan_sites)
        if place in checking
        else exploring_question(evidence, place, excluded)
        for place in order
    ]


def question_among(evidence: Evidence, place: int, sites: Indices) -> PlaceQuestion:
    """Show those of these sites that the place could still tell something about."""
    return PlaceQuestion(place, tuple(evidence.open_sites(place, sites).tolist()), all_but=False)


def exploring_question(evidence: Evidence, place: int, excluded: set[int]) -> PlaceQuestion:
    """Show every site that the place could still tell something about."""
    sites, is_open = evidence.listed(place)
    if evidence.general_cap[place] > 0:
        hidden = excluded.union(sites[~is_open].tolist())
        return PlaceQuestion(place, tuple(sorted(hidden)), all_but=True)
    shown = [site for site in sites[is_open].tolist() if site not in excluded]
    return PlaceQuestion(place, tuple(shown), all_but=False)
