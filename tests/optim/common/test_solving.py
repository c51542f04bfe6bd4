import signal

import pytest

from optim.common.conclusion import conclude
from optim.common.monitor import Monitor
from optim.linear.model import Model
from optim.linear.program import Options


def test_a_model_is_minimised_and_the_watch_gets_its_bound():
    model, monitor = Model(offset=1), Monitor(10, minimise=True)
    crates = model.add_variables([3, 5], binary=True, upper=9)
    model.put(model.add_rows(1, -7), crates, [-2, -4])
    solution = model.minimise(monitor, Options())
    assert (solution.values.round().tolist(), solution.bound, monitor.bound) == ([0, 2], 11, 11)


@pytest.mark.parametrize(
    ("objective", "bound", "stopped", "status"),
    [
        (5, 5 - 1e-9, "time limit", "optimal"),
        (5, 4, "proved", "feasible"),
        (5, None, "proved", "feasible"),
        (None, 4, "time limit", "unknown"),
        (None, None, "proved", "infeasible"),
    ],
)
def test_only_a_bound_makes_a_plan_optimal(objective, bound, stopped, status):
    monitor = Monitor(minimise=True)
    monitor.record(bound=bound)
    assert conclude(monitor, objective, stopped, method="m", seed=0)["status"] == status


def test_an_interrupt_ends_every_part_and_raises_nothing():
    monitor, before = Monitor(10), signal.getsignal(signal.SIGINT)
    with monitor.catching_interrupt():
        part = monitor.part(5)
        signal.raise_signal(signal.SIGINT)
    assert (part.remaining, monitor.cut_short, signal.getsignal(signal.SIGINT)) == (0, "interrupted", before)
