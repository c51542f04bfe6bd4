"""General variable neighbourhood search for the basic Benders master (Varga 2021)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.common.compiled import kernel
from optim.common.monitor import Monitor
from optim.fleet.instance import NOBODY, Assignment, Floats, Mask
from optim.fleet.milp import Formulation
from optim.fleet.published.subproblems import Cut

Longs = NDArray[np.int64]
Bits = NDArray[np.uint64]
IDLE_SHAKES = 10
JOBS_PER_CALL = 32  # between readings of the clock


class Master(NamedTuple):
    """A column is a job on a car. Its coefficients in the cuts are `weights[first[column] : first[column + 1]]`."""

    columns: Longs  # [job, car], or -1
    costs: Floats  # by column, less the job's penalty
    loose: Mask
    steps: Bits  # [job, word]
    first: Longs
    cuts: Longs
    weights: Floats
    optimality_count: int  # these cuts come first
    floor: float


class State(NamedTuple):
    assignment: Assignment
    busy: Bits  # [car, word]
    sides: Floats  # the left side of each cut, and last the cost of the columns


@kernel
def assign(master: Master, state: State, job: int, car: int) -> None:
    for owner, sign in ((np.int64(state.assignment[job]), -1.0), (np.int64(car), 1.0)):
        if owner >= 0:
            column = master.columns[job, owner]
            state.sides[-1] += sign * master.costs[column]
            for word in range(state.busy.shape[1]):
                state.busy[owner, word] ^= master.steps[job, word]
            for at in range(master.first[column], master.first[column + 1]):
                state.sides[master.cuts[at]] += sign * master.weights[at]
    state.assignment[job] = car


@kernel
def value_of(master: Master, state: State) -> float:
    """Infinite if a feasibility cut is broken."""
    estimate = master.floor
    for cut in range(master.optimality_count):
        estimate = max(estimate, state.sides[cut])
    for cut in range(master.optimality_count, len(state.sides) - 1):
        if state.sides[cut] > 1e-7:
            return np.inf
    return estimate + state.sides[-1]


@kernel
def _may_replace(master: Master, state: State, job: int, car: int, leaving: int) -> bool:
    if car < 0:
        return True
    for word in range(state.busy.shape[1]):
        gone = master.steps[leaving, word] if leaving >= 0 else np.uint64(0)
        if state.busy[car, word] & ~gone & master.steps[job, word]:
            return False
    return master.columns[job, car] >= 0


@kernel
def _may_follow(master: Master, state: State, job: int, other: int) -> bool:
    """Whether the job overlaps the other, and can take its car."""
    car = np.int64(state.assignment[other])
    if not master.loose[other] or car == state.assignment[job]:
        return False
    shared = np.uint64(0)
    for word in range(state.busy.shape[1]):
        shared |= master.steps[job, word] & master.steps[other, word]
    return shared != 0 and _may_replace(master, state, job, car, other)


@kernel
def _weigh(master: Master, state: State, moves: Longs, size: int, best: float) -> float:
    """Rows 0 and 1 of `moves` are the jobs and their new cars. If that beats `best`, copy them to rows 3 and 4."""
    for at in range(size):
        moves[2, at] = state.assignment[moves[0, at]]
        assign(master, state, moves[0, at], moves[1, at])
    value = value_of(master, state)
    for at in range(size):
        assign(master, state, moves[0, at], moves[2, at])
        if value < best:
            moves[3, at], moves[4, at] = moves[0, at], moves[1, at]
    return min(value, best)


@kernel
def scan(master: Master, state: State, size: int, start: int, end: int, moves: Longs, best: float) -> float:
    """The toggles (size 1), swaps (2) or rotations (3) that begin with the jobs from `start` to `end`."""
    cars, count = state.assignment, len(state.assignment)
    for job in range(start, end):
        if not master.loose[job]:
            continue
        own = np.int64(cars[job])
        moves[0, 0] = job
        if size == 1:
            for car in range(-1, 0 if own >= 0 else len(state.busy)):
                if car != own and _may_replace(master, state, job, car, np.int64(-1)):
                    moves[1, 0] = car
                    best = _weigh(master, state, moves, size, best)
            continue
        for second in range(job + 1 if size == 2 else 0, count):
            if not _may_follow(master, state, job, second):
                continue
            moves[1, 0], moves[0, 1], moves[1, 1] = cars[second], second, own
            if size == 2 and _may_replace(master, state, second, own, job):
                best = _weigh(master, state, moves, size, best)
            for third in range(count if size == 3 else 0):
                follows = cars[third] != own and _may_follow(master, state, second, third)
                if follows and _may_replace(master, state, third, own, job):
                    moves[1, 1], moves[0, 2], moves[1, 2] = cars[third], third, own
                    best = _weigh(master, state, moves, size, best)
    return best


class Gvns:
    def __init__(self, form: Formulation, floor: float, seed: int) -> None:
        self._form, self._floor, self._random = form, floor, np.random.default_rng(seed)
        jobs = form.instance.jobs
        self._columns = np.full((len(jobs), len(form.instance.cars)), -1, np.int64)
        self._columns[form.job, form.car] = form.taken
        steps = np.arange(-(-form.instance.steps // 64) * 64)
        occupied = (jobs.start[:, None] <= steps) & (steps < jobs.ready[:, None])
        self._steps = np.packbits(occupied, axis=1).view(np.uint64)

    def solve(self, start: Assignment, cuts: list[Cut], monitor: Monitor) -> tuple[Assignment, float]:
        """From an assignment that breaks no feasibility cut. Also gives the master's estimate of the charging cost."""
        cuts = sorted(cuts, key=lambda cut: not cut.optimality)
        master = self._master(cuts)
        busy = np.zeros((self._columns.shape[1], self._steps.shape[1]), np.uint64)
        best = State(np.full_like(start, NOBODY), busy, np.array([*(cut.constant for cut in cuts), 0.0]))
        for job in np.flatnonzero(start >= 0).tolist():
            assign(master, best, job, int(start[job]))
        self._descend(master, best, monitor)
        idle = 0
        while idle < IDLE_SHAKES and monitor.remaining > 0:
            trial = State(best.assignment.copy(), best.busy.copy(), best.sides.copy())
            for job in self._shaken(trial.assignment, master.loose, whole_cars=idle % 2 == 1):
                assign(master, trial, job, NOBODY)
            self._descend(master, trial, monitor)
            best, idle = (trial, 0) if value_of(master, trial) < value_of(master, best) - 1e-6 else (best, idle + 1)
        return best.assignment, float(best.sides[: master.optimality_count].max(initial=self._floor))

    def _master(self, cuts: list[Cut]) -> Master:
        form = self._form
        rows = np.repeat(np.arange(len(cuts)), [len(cut.columns) for cut in cuts])
        columns = np.concatenate([np.zeros(0, np.intp), *(cut.columns for cut in cuts)])
        weights = np.concatenate([np.zeros(0), *(cut.weights for cut in cuts)])
        matrix = sparse.csc_array((weights, (rows, columns)), shape=(len(cuts) + 1, len(form.taken) + 1))
        return Master(
            self._columns,
            form.instance.refill * form.driven - form.instance.jobs.penalty[form.job],
            form.instance.jobs.lock < 0,
            self._steps,
            matrix.indptr.astype(np.int64),
            matrix.indices.astype(np.int64),
            matrix.data,
            sum(cut.optimality for cut in cuts),
            self._floor,
        )

    def _shaken(self, assignment: Assignment, loose: Mask, *, whole_cars: bool) -> list[int]:
        fleet, served = self._columns.shape[1], np.flatnonzero(loose & (assignment >= 0))
        if whole_cars:
            return served[np.isin(assignment[served], self._random.permutation(fleet)[:2])].tolist()
        return self._random.permutation(served)[: max(2, fleet)].tolist()

    def _descend(self, master: Master, state: State, monitor: Monitor) -> None:
        moves, size, count = np.zeros((5, 3), np.int64), 1, len(state.assignment)
        while size <= 3 and monitor.remaining > 0:
            best = to_beat = value_of(master, state) - 1e-6
            for start in range(0, count, JOBS_PER_CALL):
                if monitor.remaining > 0:
                    best = scan(master, state, size, start, min(count, start + JOBS_PER_CALL), moves, best)
            if best < to_beat:
                for job, car in moves[3:, :size].T.tolist():
                    assign(master, state, job, car)
            size = 1 if best < to_beat else size + 1
