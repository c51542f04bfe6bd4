"""What the exact models share: the rows for budgets and rules, and a solve that keeps to them exactly."""

import math

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options
from optim.siting.milp.decisions import Decisions
from optim.siting.outcome import Outcome


def start_model(decisions: Decisions, offset: float = 0.0) -> Model:
    """A model whose first variables are the decisions, each paying its running cost."""
    model = Model(offset)
    model.add_variables(np.append(-decisions.charge, np.zeros(decisions.width - len(decisions.charge))), binary=True)
    return model


def choose_sites(
    model: Model, decisions: Decisions, monitor: Monitor, options: Options, rule_rows: np.ndarray | None = None
) -> Outcome:
    """Maximise a model whose first variables are the decisions. It may hold the rules' rows already."""
    columns = np.arange(decisions.width)
    costs, budget_left = decisions.costs, decisions.budget_left
    for cost, limit in zip(costs, budget_left, strict=True):
        if cost.sum() > limit:
            # A power of two brings any currency into the solver's range without rounding.
            scale = 1.0 if 1 <= cost.max() <= 1e4 else 2.0 ** -math.frexp(cost.max() / 1e3)[1]
            model.put(model.add_rows(1, limit * scale), columns, cost * scale)
    if rule_rows is None:
        rule_rows = model.add_rows(len(decisions.limits), decisions.limits)
    rules = decisions.rows.tocoo()
    model.put(rule_rows[rules.row], rules.col, rules.data)
    while True:
        solution = model.maximise(monitor, options)
        if solution.values is None:
            return Outcome(None, solution.stopped, solution.bound)
        choice = decisions.choice(solution.values[columns] > 0.5)
        taken = decisions.taken(choice)
        over = costs @ taken > budget_left
        if not over.any():
            return Outcome(choice, solution.stopped, solution.bound)
        # The solver's tolerance let the plan overspend by a hair. As many columns that are these,
        # or at least as dear as these, overspend too.
        cost = costs[over.argmax()]
        paid = taken & (cost > 0)
        model.put(model.add_rows(1, paid.sum() - 1.0), columns[paid | (cost >= cost[paid].max())], 1.0)
