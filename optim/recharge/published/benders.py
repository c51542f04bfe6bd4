"""What LBD1 and LBD2 share: dominance, conflict shrinking, window rows, and solving to the end or not at all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from optim.common.monitor import Monitor
from optim.common.result import StopReason
from optim.linear.model import Model
from optim.linear.program import Options, Solution
from optim.recharge.columns import MOST_COEFFICIENTS, TooLarge
from optim.recharge.instance import Floats, Instance, Longs

# Relative gaps. The published one does not prove a schedule optimal, so a last phase follows with the cuts so far.
BOOSTED, PUBLISHED, EXACT = 0.005, 1e-4, 1e-9


class Stopped(Exception):
    """A master or a subproblem was cut short, which ends the method."""

    def __init__(self, reason: StopReason) -> None:
        self.reason = reason


def solve_fully(model: Model, monitor: Monitor, options: Options, gap: float) -> Solution:
    """Solve a model to the gap. A cut from less would not hold, so otherwise it raises `Stopped`."""
    solution = model.maximise(monitor, replace(options, gap=gap))
    monitor.record(bound=solution.bound)
    if solution.stopped != "proved":
        raise Stopped(solution.stopped)
    return solution


def dominance(instance: Instance) -> tuple[list[Longs], list[int]]:
    """Find which facilities share cuts, and which share answers.

    For each facility, these are those that have no more of anything, itself included; and the first just like it.
    """
    limits = np.column_stack([instance.spots, instance.chargers, instance.power, instance.quotas])
    covers = np.array([(own >= limits).all(axis=1) for own in limits])
    return [np.flatnonzero(row) for row in covers], (covers & covers.T).argmax(axis=1).tolist()


def shrink(order: Sequence[int], fits: Callable[[frozenset[int]], bool]) -> frozenset[int]:
    """Shrink a set that does not fit to a minimal conflict: one that would fit without any one of its members."""
    conflict = frozenset(order)
    for member in order:
        if len(conflict) > 1 and not fits(conflict - {member}):
            conflict -= {member}
    return conflict


def limit_windows(
    model: Model,
    instance: Instance,
    monitor: Monitor,
    variables: Longs,
    vehicle: Longs,
    weight: Floats,
    capacity: float,
) -> None:
    """Add rows so that what must happen in a window fits into it: (4.20), (4.21) or (4.45) for one facility."""
    if monitor.remaining <= 0:
        raise Stopped(monitor.cut_short)
    first, last = instance.first[vehicle], instance.last[vehicle]
    entries = 0
    heaviest = np.zeros(len(instance.first))
    np.maximum.at(heaviest, vehicle, weight)
    for begin, end in tight_windows(instance.first, instance.last, heaviest / max(capacity, 1e-9)):
        inside = (first >= begin) & (last <= end)
        entries += int(inside.sum())
        if entries * len(instance.spots) > MOST_COEFFICIENTS:
            raise TooLarge
        model.put(model.add_rows(1, capacity * (end - begin)), variables[inside], weight[inside])


def tight_windows(first: Longs, last: Longs, steps_needed: Floats) -> Iterator[tuple[int, int]]:
    """The windows that can be overfilled, and are tighter than every window inside them."""
    begins, row = np.unique(first, return_inverse=True)
    ends, column = np.unique(last, return_inverse=True)
    inside = np.zeros((len(begins), len(ends)))
    np.add.at(inside, (row, column), steps_needed)
    inside = inside[::-1].cumsum(axis=0)[::-1].cumsum(axis=1)
    tightness = np.where(ends > begins[:, None], inside - (ends - begins[:, None]), 0).clip(min=0)
    within = np.maximum.accumulate(np.maximum.accumulate(tightness[::-1], axis=0)[::-1], axis=1)
    within = np.pad(within, ((0, 1), (1, 0)))
    for begin, end in np.argwhere(tightness > np.maximum(within[1:, 1:], within[:-1, :-1]) + 1e-9):
        yield int(begins[begin]), int(ends[end])
