"""What a fleet does with no planning: bookings go to the first car that is ready, and cars charge on arrival."""

import numpy as np

from optim.fleet.instance import NEVER, NOBODY, TINY, Assignment, Floats, Instance


def first_come(instance: Instance) -> tuple[Assignment, Floats]:
    """The assignment, and the energy by step and car, that plans are compared with.

    Who came back first charges first. A car is kept free for its locked jobs, but may lack the charge for them.
    """
    jobs, fleet = instance.jobs, len(instance.cars)
    battery, rate, use, features = (np.array(instance.cars[n]) for n in ("battery", "rate", "consumption", "features"))
    assignment = np.full(len(jobs), NOBODY, np.int32)
    energy = np.zeros((instance.steps, fleet))
    levels = np.array(instance.cars.initial)
    back, ready = np.zeros(fleet, int), np.zeros(fleet, int)
    lock_starts = [iter(jobs.start[jobs.lock == car].tolist()) for car in range(fleet)]
    next_lock = np.array([next(starts, NEVER) for starts in lock_starts])
    rows = jobs.tolist()
    first_job = np.searchsorted(jobs.start, np.arange(instance.steps + 1))
    for step in range(instance.steps):
        for job in range(first_job[step], first_job[step + 1]):
            _, end, free_at, lock, kwh, reserve, _, needs, _ = rows[job]
            able = (ready <= step) & (levels - kwh * use >= reserve - TINY) & (needs & ~features == 0)
            if lock >= 0:
                car = lock
                next_lock[car] = next(lock_starts[car], NEVER)
            else:
                able &= next_lock >= free_at
                car = int(able.argmax())
            if able[car]:
                assignment[job] = car
                back[car], ready[car] = end, free_at
                levels[car] -= kwh * use[car]
        wanted = np.where(back <= step, np.minimum(rate, battery - levels), 0.0)
        queue = np.flatnonzero(wanted > TINY)
        queue = queue[np.argsort(back[queue], kind="stable")][: instance.chargers]
        given = wanted[queue].cumsum().clip(max=instance.surplus[step] + instance.grid[step])
        energy[step, queue] = np.diff(given, prepend=0.0)
        levels += energy[step]
    return assignment, energy
