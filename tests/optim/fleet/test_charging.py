import math

import pytest

from optim.fleet.instance import instance_of
from tests.optim.fleet.cases import cost_of, incumbent_of, random_problem, some_assignment, unlocked


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_is_as_cheap_as_the_linear_program(seed):
    problem = unlocked(random_problem(seed, extended=seed % 4 > 0, cars=4, count=18, steps=24))
    instance = instance_of(problem)
    schedule = incumbent_of(problem).charging.relaxed(some_assignment(instance, seed))
    cars = dict(zip(instance.jobs.booking.tolist(), schedule.assignment.tolist(), strict=True))
    exact = cost_of(problem, [f"car{cars[at] + 1}" if cars[at] >= 0 else None for at in range(18)])
    assert (schedule.cost if schedule.feasible else math.inf) == pytest.approx(exact)
