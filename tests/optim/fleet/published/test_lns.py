import numpy as np
import pytest

from optim.common.monitor import Monitor
from optim.fleet.instance import instance_of
from optim.fleet.milp import compact
from optim.fleet.published.construction import construct
from optim.fleet.published.lns import release
from optim.linear import highs
from optim.linear.program import Options
from tests.optim.fleet.cases import OBJECTIVE_L, incumbent_of, random_problem, tiny


@pytest.mark.parametrize(
    ("changes", "idle", "built", "relaxed"), [({}, 1050, -130, -416.667), (OBJECTIVE_L, 1650, 935, 820)]
)
def test_the_published_steps_on_the_tiny_case(changes, idle, built, relaxed):
    incumbent = incumbent_of(tiny(**changes))
    assert incumbent.cost == pytest.approx(idle)
    construct(incumbent)
    assert incumbent.cost == pytest.approx(built)
    program = compact(incumbent.instance, incumbent.instance.locked_only(), cumulative=False)[0].model.program()
    program.binary[:], program.worth[:] = False, -program.worth
    values = highs.solve(program, Options(), Monitor()).values
    assert program.offset - program.worth @ values == pytest.approx(relaxed, abs=1e-3)


def test_the_release_operators():
    jobs, random = instance_of(random_problem(0, count=60, steps=40)).jobs, np.random.default_rng(0)
    pairs = {
        name: np.array([release(name, jobs, np.arange(60), 2, random) for _ in range(60)])
        for name in ("rel", "rand", "no")
    }
    apart = {name: abs(np.diff(jobs.start[drawn])).mean() for name, drawn in pairs.items()}
    assert apart["rel"] < apart["rand"] / 2
    assert (jobs.start[pairs["no"]].max(axis=1) >= jobs.end[pairs["no"]].min(axis=1)).all()
    assert sorted(release("rel", jobs, np.arange(3), 5, random)) == [0, 1, 2]
