"""The published model, which assigns each place to an open site. It is the baseline for the level-set model."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.program import Options
from optim.siting.instance import Instance, Ratings, entry_rows, merge_alternatives
from optim.siting.milp.decisions import Decisions
from optim.siting.milp.site_choice import choose_sites, start_model
from optim.siting.outcome import Outcome


def solve_assignment(instance: Instance, ratings: Ratings, monitor: Monitor, *, seed: int, threads: int) -> Outcome:
    """Find the best plan and a bound, on the model as it was published."""
    ratings, stops = merge_alternatives(instance, ratings)
    free = ~instance.fixed & ~instance.excluded & ~instance.near_fixed
    ratings = ratings.multiply(free | instance.fixed).tocsr()
    ratings.eliminate_zeros()

    decisions = Decisions.of(instance, np.flatnonzero(free), instance.fixed)
    model = start_model(decisions, -instance.charged(instance.fixed))
    assigned = model.add_variables(np.zeros(ratings.nnz))
    quality = model.add_variables(instance.prize * instance.demand)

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

    return choose_sites(model, decisions, monitor, Options(seed, threads))
