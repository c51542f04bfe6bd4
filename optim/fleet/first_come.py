"""What a fleet does with no planning: bookings go to the first car that is ready, and cars charge on arrival."""

import numpy as np

from optim.fleet.instance import NOBODY, TINY, Assignment, Floats, Instance


def first_come(instance: Instance) -> tuple[Assignment, Floats]:
    """Who came back first charges first. A car is kept free for its locked jobs, but may lack the charge for them."""
    jobs, fleet = instance.jobs, len(instance.cars)
    battery, rate, use, features = (np.array(instance.cars[n]) for n in ("battery", "rate", "consumption", "features"))
    levels, back, ready = np.array(instance.cars.initial), np.zeros(fleet, int), np.zeros(fleet, int)
    assignment, energy = np.full(len(jobs), NOBODY, np.int32), np.zeros((instance.steps, fleet))
    locks = [[*jobs.start[jobs.lock == car].tolist(), 2**30][::-1] for car in range(fleet)]
    due = np.array([starts[-1] for starts in locks])
    rows, firsts = jobs.tolist(), np.searchsorted(jobs.start, np.arange(instance.steps + 1))
    for step in range(instance.steps):
        for job in range(firsts[step], firsts[step + 1]):
            _, end, free_at, lock, kwh, reserve, _, needs, _ = rows[job]
            able = (ready <= step) & (levels - kwh * use >= reserve - TINY) & (needs & ~features == 0)
            if lock >= 0:
                locks[lock].pop()
                due[lock], car = locks[lock][-1], lock
            else:
                able &= due >= free_at
                car = int(able.argmax())
            if able[car]:
                assignment[job], back[car], ready[car] = car, end, free_at
                levels[car] -= kwh * use[car]
        wanted = np.minimum(rate, battery - levels) * (back <= step)
        queue = np.flatnonzero(wanted > TINY)
        queue = queue[np.argsort(back[queue], kind="stable")][: instance.chargers]
        given = wanted[queue].cumsum().clip(max=instance.surplus[step] + instance.grid[step])
        energy[step, queue] = np.diff(given, prepend=0.0)
        levels += energy[step]
    return assignment, energy
