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
PLACES = 400_000
FEWEST_GUESSES = 4
# Capacities make each value far dearer.
CAPACITY_PLACES = 4_000
FEWEST_CAPACITY_GUESSES, MOST_CAPACITY_GUESSES = 2, 4
PLANS_AT_ONCE = 64


def valuer(scenario: Scenario, within: Mask) -> Valuer:
    """Make a quick function that values plans with no sites but those `within`."""
    if not scenario.guesses:
        return lambda plans: np.array([scenario.learned.estimate(plan) for plan in plans])
    instance = replace(scenario.instance, excluded=~within)
    joint, ratings = sample_average(instance, scenario.guesses[: _guess_count(instance)])
    joint, ratings = _merged(joint, ratings)

    def values(plans: Choice) -> Floats:
        batches = (plans[first : first + PLANS_AT_ONCE] for first in range(0, len(plans), PLANS_AT_ONCE))
        return np.concatenate([plan_values(joint, ratings, batch) for batch in batches])

    return values


def _guess_count(instance: Instance) -> int:
    places = max(len(instance.place_ids), 1)
    if instance.has_capacity:
        return int(np.clip(CAPACITY_PLACES // places, FEWEST_CAPACITY_GUESSES, MOST_CAPACITY_GUESSES))
    return max(PLACES // places, FEWEST_GUESSES)


def _merged(instance: Instance, ratings: Ratings) -> tuple[Instance, Ratings]:
    """Among few sites most places are alike, and then so are most trips."""
    ratings, stops = merge_alternatives(instance, ratings)
    demand = instance.demand
    if not instance.has_capacity and stops.shape[0]:  # a place that a trip names twice counts once for its load
        first_places, place_kind = _kinds(ratings)
        ratings = ratings[first_places]
        shape = (stops.shape[0], len(first_places))
        stops = sparse.csr_array((np.ones(stops.nnz), (entry_rows(stops), place_kind[stops.indices])), shape=shape)
        stops.data[:] = 1
        first_trips, trip_kind = _kinds(stops)
        stops = stops[first_trips]
        demand = np.bincount(trip_kind, demand).astype(np.float64)
    trip_count, place_count = stops.shape[0], ratings.shape[0]
    merged = replace(
        instance,
        place_ids=[""] * place_count,
        place_citizen=np.zeros(place_count, dtype=np.intp),
        trip_places=stops,
        demand=demand,
        needs_any=np.zeros(trip_count, dtype=bool),
    )
    return merged, ratings


def _kinds(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each kind, and each row's kind. Rows are told apart by two random projections."""
    directions = np.random.default_rng(0).random((matrix.shape[1], 2))
    projected = matrix @ directions
    _, first, kind = np.unique(projected[:, 0] + 1j * projected[:, 1], return_index=True, return_inverse=True)
    return first, kind
