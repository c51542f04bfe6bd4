"""How much it matters, for the choice between rival plans, to know each place's ratings."""

import numpy as np
from numpy.typing import NDArray

from ml.rating.quick_plans import best_by_plan
from ml.rating.study import RatingStudy
from optim.common.compiled import Ints, kernel
from optim.siting.instance import Floats, Mask, Ratings

# Ratings are held as whole percents, so that draws × places × plans take one byte each.
PERCENT = 100


def place_stakes(study: RatingStudy, draws: list[Ratings], rivals: Mask, prices: Floats) -> Floats:
    """For each place, the variance over draws of the differences in value that it makes between rivals."""
    instance = study.instance
    best = np.array([(PERCENT * best_by_plan(draw, rivals, prices)).astype(np.uint8) for draw in draws])
    by_trip = instance.trip_places
    by_place = by_trip.tocsc()
    stakes = np.zeros(len(instance.place_ids))
    _add_variances(
        best,
        place_start=by_place.indptr.astype(np.int32),
        place_trip=by_place.indices.astype(np.int32),
        trip_start=by_trip.indptr.astype(np.int32),
        trip_place=by_trip.indices.astype(np.int32),
        demand=instance.demand,
        needs_any=instance.needs_any,
        change=np.zeros(len(rivals)),
        stakes=stakes,
    )

    # Unasked places are all alike but for their demand, so pooling them removes the noise of few draws.
    trip_has_answer = by_trip @ (study.answer_counts > 0) > 0
    alike = (by_trip.T @ trip_has_answer == 0) & (study.place_demand > 0)
    if alike.any():
        squared_demand = study.place_demand[alike] ** 2
        stakes[alike] = squared_demand * np.mean(stakes[alike] / squared_demand)
    return stakes


@kernel
def _add_variances(
    best: NDArray[np.uint8],
    place_start: Ints,
    place_trip: Ints,
    trip_start: Ints,
    trip_place: Ints,
    demand: Floats,
    needs_any: Mask,
    change: Floats,
    stakes: Floats,
) -> None:
    """Swap one place's ratings for those of another draw, and see how far the rivals move apart.

    `change` is scratch, by plan.
    """
    draws, places, plans = best.shape
    for place in range(places):
        for draw in range(draws):
            other_draw = (draw + draws // 2 + 1) % draws
            change[:] = 0.0
            for entry in range(place_start[place], place_start[place + 1]):
                trip = place_trip[entry]
                for plan in range(plans):
                    own, swapped = float(best[draw, place, plan]), float(best[other_draw, place, plan])
                    if own == swapped:
                        continue
                    for stop in range(trip_start[trip], trip_start[trip + 1]):
                        if trip_place[stop] != place:
                            partner = float(best[draw, trip_place[stop], plan])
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
