"""Valuing thousands of plans, for searches whose outcome is then valued in full."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from ml.decisions.basis import Basis
from ml.plans import average_town, plan_values
from optim.siting.core import merge_alternatives
from optim.siting.town import Choice, Floats, Mask, Ratings, Town, entry_rows

Valuer = Callable[[Choice], Floats]  # plans × sites to their values

# As many guesses are averaged as hold about this many places.
PLACES, FEWEST_GUESSES = 400_000, 4
# Capacities make each value far dearer.
CAPACITY_PLACES, MOST_CAPACITY_GUESSES = 4_000, 4
PLANS_AT_ONCE = 64


def valuer(basis: Basis, within: Mask) -> Valuer:
    """For plans with no sites but those `within`."""
    town, guesses, places = replace(basis.town, excluded=~within), basis.guesses, max(basis.town.shape[0], 1)
    if not guesses:
        return lambda plans: np.array([basis.learned.estimate(plan, basis.town) for plan in plans])
    if town.has_capacity:
        count = int(np.clip(CAPACITY_PLACES // places, FEWEST_GUESSES // 2, MOST_CAPACITY_GUESSES))
    else:
        count = max(PLACES // places, FEWEST_GUESSES)
    joint, ratings = _merged(*average_town(town, guesses[:count]))

    def values(plans: Choice) -> Floats:
        batches = (plans[first : first + PLANS_AT_ONCE] for first in range(0, len(plans), PLANS_AT_ONCE))
        return np.concatenate([plan_values(joint, ratings, batch) for batch in batches])

    return values


def _merged(town: Town, ratings: Ratings) -> tuple[Town, Ratings]:
    """Among few sites most places are alike, and then so are most trips."""
    ratings, stops = merge_alternatives(town, ratings)
    if not town.has_capacity and stops.shape[0]:  # a place that a trip names twice counts once for its load
        first_places, place_kind = _kinds(ratings)
        shape = (stops.shape[0], len(first_places))
        stops = sparse.csr_array((np.ones(stops.nnz), (entry_rows(stops), place_kind[stops.indices])), shape=shape)
        ratings = ratings[first_places]
        stops.data[:] = 1
        first_trips, trip_kind = _kinds(stops)
        town, stops = replace(town, demand=np.bincount(trip_kind, town.demand).astype(np.float64)), stops[first_trips]
    places = ratings.shape[0]
    town = replace(town, place_ids=[""] * places, place_citizen=np.zeros(places, dtype=np.intp))
    return replace(town, trip_places=stops, needs_any=np.zeros(stops.shape[0], dtype=bool)), ratings


def _kinds(matrix: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each kind, and each row's kind. Rows are told apart by two random projections."""
    directions = np.random.default_rng(0).random((matrix.shape[1], 2))
    projected = matrix @ directions
    _, first, kind = np.unique(projected[:, 0] + 1j * projected[:, 1], return_index=True, return_inverse=True)
    return first, kind
