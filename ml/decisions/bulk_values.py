"""Valuing thousands of plans, for searches whose outcome is then valued in full."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ml.decisions.scenario import Scenario
from ml.rating.quick_plans import plan_values, sample_average
from optim.siting.instance import Choice, Floats, Instance, Mask, Ratings, entry_rows, merge_alternatives

Valuer = Callable[[Choice], Floats]  # plans × sites to their values

# As many guesses are averaged as hold about this many places.
PLACES, FEWEST_GUESSES = 400_000, 4
# Capacities make each value far dearer.
CAPACITY_PLACES, MOST_CAPACITY_GUESSES = 4_000, 4
PLANS_AT_ONCE = 64


def valuer(scenario: Scenario, within: Mask) -> Valuer:
    """For plans with no sites but those `within`."""
    instance, guesses, places = (
        replace(scenario.instance, excluded=~within),
        scenario.guesses,
        max(scenario.instance.shape[0], 1),
    )
    if not guesses:
        return lambda plans: np.array([scenario.learned.estimate(plan, scenario.instance) for plan in plans])
    if instance.has_capacity:
        count = int(np.clip(CAPACITY_PLACES // places, FEWEST_GUESSES // 2, MOST_CAPACITY_GUESSES))
    else:
        count = max(PLACES // places, FEWEST_GUESSES)
    joint, ratings = _merged(*sample_average(instance, guesses[:count]))

    def values(plans: Choice) -> Floats:
        batches = (plans[first : first + PLANS_AT_ONCE] for first in range(0, len(plans), PLANS_AT_ONCE))
        return np.concatenate([plan_values(joint, ratings, batch) for batch in batches])

    return values


def _merged(instance: Instance, ratings: Ratings) -> tuple[Instance, Ratings]:
    """Among few sites most places are alike, and then so are most trips."""
    ratings, stops = merge_alternatives(instance, ratings)
    if not instance.has_capacity and stops.shape[0]:  # a place that a trip names twice counts once for its load
        first_places, place_kind = _kinds(ratings)
        shape = (stops.shape[0], len(first_places))
        stops = sparse.csr_array((np.ones(stops.nnz), (entry_rows(stops), place_kind[stops.indices])), shape=shape)
        ratings = ratings[first_places]
        stops.data[:] = 1
        first_trips, trip_kind = _kinds(stops)
        instance, stops = (
            replace(instance, demand=np.bincount(trip_kind, instance.demand).astype(np.float64)),
            stops[first_trips],
        )
    places = ratings.shape[0]
    instance = replace(instance, place_ids=[""] * places, place_citizen=np.zeros(places, dtype=np.intp))
    return replace(instance, trip_places=stops, needs_any=np.zeros(stops.shape[0], dtype=bool)), ratings


def _kinds(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each kind, and each row's kind. Rows are told apart by two random projections."""
    directions = np.random.default_rng(0).random((matrix.shape[1], 2))
    projected = matrix @ directions
    _, first, kind = np.unique(projected[:, 0] + 1j * projected[:, 1], return_index=True, return_inverse=True)
    return first, kind
