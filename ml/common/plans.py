"""Between a plan as it stands in a file and its numbered sites."""

from optim.siting.instance import Choice, Floats, Instance
from optim.siting.plan import Plan
from optim.siting.valuation import make_plan

# Stands in for a value of 0 as a divisor.
TINY = 1e-300


def choice_of(instance: Instance, plan: Plan) -> Choice:
    return instance.choice(plan.sites, plan.sizes)


def estimated_plan(
    instance: Instance, choice: Choice, *, estimate: float, loads: Floats | None = None, method: str, seed: int
) -> Plan:
    """The plan that a search on a surrogate ended with. It has no bound, and its objective is an estimate."""
    return make_plan(instance, choice, loads, objective=estimate, method=method, seed=seed, stopped="no more gains")
