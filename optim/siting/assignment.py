"""The published model, which assigns each place to an open site. It is the baseline for `levels`."""

import numpy as np

from optim.linear.program import Options
from optim.siting.core import merge_alternatives
from optim.siting.decisions import Decisions
from optim.siting.exact import Outcome, choose_sites, start_model
from optim.siting.town import Ratings, Town, entry_rows
from optim.watch import Watch


def solve_assignment(town: Town, ratings: Ratings, watch: Watch, *, seed: int, threads: int) -> Outcome:
    ratings, stops = merge_alternatives(town, ratings)
    free = ~town.fixed & ~town.excluded & ~town.crowded
    ratings = ratings.multiply(free | town.fixed).tocsr()
    ratings.eliminate_zeros()

    decisions = Decisions.of(town, np.flatnonzero(free), town.fixed)
    model = start_model(decisions, -town.charged(town.fixed))
    assigned = model.add_variables(np.zeros(ratings.nnz))
    quality = model.add_variables(town.prize * town.demand)

    # A place is assigned only to an open site, and at most once.
    optional = free[ratings.indices]
    rows = model.add_rows(int(optional.sum()))
    model.put(rows, assigned[optional], 1.0)
    model.put(rows, (np.cumsum(free) - 1)[ratings.indices[optional]], -1.0)
    model.put(model.add_rows(ratings.shape[0], 1.0)[entry_rows(ratings)], assigned, 1.0)

    # A trip is no better than the site assigned to any of its places.
    rows = model.add_rows(stops.nnz)
    model.put(rows, quality[entry_rows(stops)], 1.0)
    numbered = ratings.copy()
    numbered.data = np.arange(ratings.nnz)
    at_stops = numbered[stops.indices]
    model.put(rows[entry_rows(at_stops)], assigned[at_stops.data], -ratings.data[at_stops.data])

    return choose_sites(model, decisions, watch, Options(seed, threads))
