"""The master problem: the decisions with every budget and rule, and the service held down by a few cuts."""

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.program import Options
from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.default.proof.relaxations import Cut
from optim.siting.instance import Choice
from optim.siting.milp.site_choice import choose_sites, start_model

MOST_CUTS = 12
MOST_NODES = 50
# The service is counted in such units that serving everyone perfectly is this many, which suits the solver's tolerance.
FULL_SERVICE = 1000.0


def bound_from_cuts(presolved: Presolved, cuts: list[Cut], start: Choice, seed: int) -> float:
    """A bound on the objective of every allowed plan, from the best of the cuts."""
    decisions = presolved.decisions
    cuts = sorted(cuts, key=lambda cut: cut.bound)[:MOST_CUTS]
    unit = float(presolved.network.demand.sum()) / FULL_SERVICE or 1.0
    constants = np.array([cut.constant for cut in cuts]) / unit
    slopes = np.array([cut.slopes for cut in cuts]) / unit

    model = start_model(decisions)
    service = model.add_variables([presolved.prize * unit], upper=FULL_SERVICE)
    rows = model.add_rows(len(cuts), constants)
    model.put(rows, service, 1.0)
    model.put(rows[:, None], np.arange(decisions.width), -slopes)
    values = np.append(decisions.taken(start), 0.0)
    outcome = choose_sites(model, decisions, Monitor(), Options(seed, start=values, node_limit=MOST_NODES))
    return min(outcome.bound, cuts[0].bound * presolved.prize)
