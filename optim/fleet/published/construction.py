"""The published greedy construction, from which the heuristics start."""

import numpy as np

from optim.fleet.incumbent import Incumbent
from optim.fleet.routes import empty_routes, first_fit


def construct(incumbent: Incumbent) -> None:
    """Offer a first assignment: bookings by falling energy per step, each on the first car that can take it."""
    instance, jobs = incumbent.instance, incumbent.instance.jobs
    order = np.lexsort((jobs.booking, -jobs.energy / (jobs.end - jobs.start)))
    assignment = instance.locked_only()
    first_fit(jobs, instance.cars, empty_routes(instance, spare_rows=1), order, assignment)
    incumbent.offer_assignment(assignment)
