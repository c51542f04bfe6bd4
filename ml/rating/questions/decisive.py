"""Questions where an answer could change the plan.

A place is worth asking as far as the draws disagree about how its trips fare under one rival plan against
another. Its question shows the sites of those plans. A site that fills counts for its rating less its price, which
is what the use that it pushes out would lose. So next best sites are asked about where the best one is full.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ml.rating.evidence import Evidence
from ml.rating.questions.published import explore
from ml.rating.quick_plans import best_by_plan
from ml.rating.study import PlaceQuestion, RatingStudy
from optim.common.compiled import Ints, kernel
from optim.siting.instance import Floats, Indices, Mask, Ratings

# Without a count, a round asks this share of the places, or of the answers so far if that is more.
PLACE_SHARE, ANSWER_SHARE, FEWEST = 0.15, 0.5, 30
# Each answer that a citizen has given, and each question that they have left, lowers their turn.
TIREDNESS, SILENCE = 0.1, 0.3
# Only second answers show how far people reach, so this many are sought early, with all sites shown.
SECOND_ANSWERS, SECOND_SHARE = 120, 0.3
# A site in no rival plan would never be shown, so this share looks for what the plan may be missing.
SCOUT_SHARE = 0.2
SCOUT_DRAWS = 8
# A first answer leaves most of a place unknown, and teaches the model less than a second one.
FIRST_ANSWER_WORTH = 0.4


def decisive_questions(
    study: RatingStudy, evidence: Evidence, draws: list[Ratings], rivals: Mask, prices: Floats, count: int | None
) -> list[PlaceQuestion]:
    """`rivals` holds the plan first, then the plans that might beat it. `prices` has the same shape."""
    instance, is_new, demand = study.instance, study.times_asked == 0, study.place_demand
    telling = np.flatnonzero((evidence.open_count(~instance.excluded) > 0) & (demand > 0))
    if count is None:
        count = math.ceil(max(FEWEST, PLACE_SHARE * len(is_new), ANSWER_SHARE * len(study.answers)))

    worth = _stakes(study, draws, rivals, prices) * np.where(is_new, FIRST_ANSWER_WORTH, 1)
    # Where the draws agree, demand decides.
    worth += 1e-4 * (worth.mean() or 1.0) * demand**2 / np.mean(demand**2)
    order = _share_out(study, telling, worth)

    located = np.diff(evidence.known.indptr) > 0
    lacking = SECOND_ANSWERS - int((study.times_asked > 1).sum())
    once = order[(study.times_asked[order] == 1) & located[order]]
    seconds = once[: max(0, min(lacking, int(SECOND_SHARE * count)))]
    missed = _missed(study, evidence, draws[:SCOUT_DRAWS], rivals[0], prices[0]) * ~is_new
    scouts = _share_out(study, telling[missed[telling] > 0], missed)[: int(SCOUT_SHARE * count)]
    exploring = np.isin(order, np.concatenate([seconds, scouts]))
    wanted = exploring | (np.cumsum(~exploring) <= count - exploring.sum())
    chosen, exploring = order[wanted], exploring[wanted] | (evidence.known.nnz == 0)

    contested, excluded = rivals.max(axis=0), set(np.flatnonzero(instance.excluded).tolist())
    plausible = sum((draw[chosen] for draw in draws[1:]), draws[0][chosen]).sorted_indices()
    everywhere, questions = np.flatnonzero(contested), []
    for row, place in enumerate(chosen.tolist()):
        near = plausible.indices[plausible.indptr[row] : plausible.indptr[row + 1]]
        sites = evidence.open_sites(place, near[contested[near]] if located[place] else everywhere)
        if exploring[row] or len(sites) == 0:
            questions.append(explore(evidence, place, excluded))
        else:
            questions.append(PlaceQuestion(place, tuple(sites.tolist()), all_but=False))
    return questions


def _missed(study: RatingStudy, evidence: Evidence, draws: list[Ratings], plan: Mask, prices: Floats) -> Floats:
    """The demand that each place would gain from a site which is not in the plan, and which it has not named."""
    choices = np.array([~study.instance.excluded, plan])
    named = best_by_plan(evidence.known, choices, prices)[:, 0]
    best = (best_by_plan(draw, choices, prices) for draw in draws)
    return study.place_demand * np.mean([(b[:, 0] - np.maximum(b[:, 1], named)).clip(min=0) for b in best], axis=0)


def _share_out(study: RatingStudy, places: Indices, worth: Floats) -> Indices:
    """The places by worth, each counted less for what its citizen has been asked before it."""
    owner = study.instance.place_citizen
    answered = np.bincount(owner, study.times_asked)
    ignored = np.bincount(owner[study.unanswered], minlength=len(answered))
    places = places[np.lexsort((-worth[places], owner[places]))]
    citizen = owner[places]
    earlier = np.arange(len(places)) - np.searchsorted(citizen, citizen)
    turn = worth[places] * SILENCE ** ignored[citizen].clip(max=20) / (1 + TIREDNESS * (answered[citizen] + earlier))
    return places[np.argsort(-turn, kind="stable")]


def _stakes(study: RatingStudy, draws: list[Ratings], rivals: Mask, prices: Floats) -> Floats:
    """For each place, the variance over draws of the differences in value that it makes between rivals."""
    instance = study.instance
    stops, place_count = instance.trip_places, instance.shape[0]
    served = np.array([(100 * best_by_plan(draw, rivals, prices)).astype(np.uint8) for draw in draws])

    uses = sparse.csr_array((np.arange(stops.nnz), stops.indices, stops.indptr), shape=stops.shape).tocsc()
    layout = (part.astype(np.int32) for part in (uses.indptr, uses.indices, stops.indptr, stops.indices))
    stakes = np.zeros(place_count)
    _vary(served, *layout, instance.demand, instance.needs_any, np.zeros((3, len(rivals))), stakes)
    # Unasked places are all alike but for their demand, so pooling them removes the noise of few draws.
    trip_is_new = stops @ (study.times_asked > 0) == 0
    alike = (stops.T @ ~trip_is_new == 0) & (study.place_demand > 0)
    if alike.any():
        stakes[alike] = study.place_demand[alike] ** 2 * np.mean(stakes[alike] / study.place_demand[alike] ** 2)
    return stakes


@kernel
def _vary(
    served: NDArray[np.uint8],
    use_start: Ints,
    use_trip: Ints,
    trip_start: Ints,
    trip_place: Ints,
    demand: Floats,
    needs_any: Mask,
    scratch: Floats,
    stakes: Floats,
) -> None:
    """Swap one place's ratings for those of another draw, and see how far the rivals move apart."""
    draws, _, plans = served.shape
    change = scratch[0]
    for place in range(len(stakes)):
        for draw in range(draws):
            other = (draw + draws // 2 + 1) % draws
            change[:] = 0.0
            for use in range(use_start[place], use_start[place + 1]):
                trip = use_trip[use]
                for plan in range(plans):
                    own, swapped = float(served[draw, place, plan]), float(served[other, place, plan])
                    if own == swapped:
                        continue
                    for stop in range(trip_start[trip], trip_start[trip + 1]):
                        if trip_place[stop] != place:
                            partner = float(served[draw, trip_place[stop], plan])
                            if needs_any[trip]:
                                own, swapped = max(own, partner), max(swapped, partner)
                            else:
                                own, swapped = min(own, partner), min(swapped, partner)
                    change[plan] += demand[trip] * (own - swapped)
            total, squares = 0.0, 0.0
            for plan in range(plans):
                total += change[plan]
                squares += change[plan] ** 2
            stakes[place] += max(squares - total**2 / plans, 0.0)
