"""General variable neighbourhood search for the basic Benders master (Varga 2021)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from optim.common.compiled import kernel
from optim.common.monitor import Monitor
from optim.fleet.instance import NOBODY, Assignment, Floats, Longs, Mask
from optim.fleet.milp import Formulation
from optim.fleet.published.subproblems import Cut

Bits = NDArray[np.uint64]
WORD_BITS = 64
IDLE_SHAKES = 10
SHAKEN_CARS = 2
LEAST_GAIN = 1e-6
JOBS_PER_CALL = 32  # between readings of the clock
# The neighbourhoods, by the number of jobs that a move changes.
TOGGLE, SWAP, ROTATION = 1, 2, 3
# The rows of `moves`, which has a column for each of those jobs.
JOBS, NEW_CARS, OLD_CARS, BEST_JOBS, BEST_CARS = range(5)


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
    """Move a job to a car, or to nobody, and keep the cuts' sides up to date."""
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
    """The master's objective, which is infinite if a feasibility cut is broken."""
    estimate = master.floor
    for cut in range(master.optimality_count):
        estimate = max(estimate, state.sides[cut])
    for cut in range(master.optimality_count, len(state.sides) - 1):
        if state.sides[cut] > 1e-7:
            return np.inf
    return estimate + state.sides[-1]


@kernel
def _may_replace(master: Master, state: State, job: int, car: int, leaving: int) -> bool:
    """Whether the car can take the job once the job `leaving`, if any, is gone."""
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
    """Try a move and undo it, and note it if it beats `best`. Returns the better of the two values."""
    for at in range(size):
        moves[OLD_CARS, at] = state.assignment[moves[JOBS, at]]
        assign(master, state, moves[JOBS, at], moves[NEW_CARS, at])
    value = value_of(master, state)
    for at in range(size):
        assign(master, state, moves[JOBS, at], moves[OLD_CARS, at])
        if value < best:
            moves[BEST_JOBS, at], moves[BEST_CARS, at] = moves[JOBS, at], moves[NEW_CARS, at]
    return min(value, best)


@kernel
def _toggles(master: Master, state: State, job: int, moves: Longs, best: float) -> float:
    """A served job loses its car, and an unserved one gets one."""
    if state.assignment[job] >= 0:
        moves[NEW_CARS, 0] = NOBODY
        return _weigh(master, state, moves, np.int64(TOGGLE), best)
    for car in range(len(state.busy)):
        if _may_replace(master, state, job, car, np.int64(-1)):
            moves[NEW_CARS, 0] = car
            best = _weigh(master, state, moves, np.int64(TOGGLE), best)
    return best


@kernel
def _swaps(master: Master, state: State, job: int, moves: Longs, best: float) -> float:
    """Two jobs that overlap trade cars."""
    cars = state.assignment
    own = np.int64(cars[job])
    for second in range(job + 1, len(cars)):
        if _may_follow(master, state, job, second) and _may_replace(master, state, second, own, job):
            moves[NEW_CARS, 0] = cars[second]
            moves[JOBS, 1], moves[NEW_CARS, 1] = second, own
            best = _weigh(master, state, moves, np.int64(SWAP), best)
    return best


@kernel
def _rotations(master: Master, state: State, job: int, moves: Longs, best: float) -> float:
    """Each of three jobs takes the car of the next."""
    cars = state.assignment
    own = np.int64(cars[job])
    for second in range(len(cars)):
        if not _may_follow(master, state, job, second):
            continue
        moves[NEW_CARS, 0] = cars[second]
        for third in range(len(cars)):
            follows = cars[third] != own and _may_follow(master, state, second, third)
            if follows and _may_replace(master, state, third, own, job):
                moves[JOBS, 1], moves[NEW_CARS, 1] = second, cars[third]
                moves[JOBS, 2], moves[NEW_CARS, 2] = third, own
                best = _weigh(master, state, moves, np.int64(ROTATION), best)
    return best


@kernel
def scan(master: Master, state: State, size: int, start: int, end: int, moves: Longs, best: float) -> float:
    """Seek a move that beats `best`, among those of one size that begin with the jobs from `start` to `end`."""
    for job in range(start, end):
        if not master.loose[job]:
            continue
        moves[JOBS, 0] = job
        if size == TOGGLE:
            best = _toggles(master, state, job, moves, best)
        elif size == SWAP:
            best = _swaps(master, state, job, moves, best)
        else:
            best = _rotations(master, state, job, moves, best)
    return best


class Gvns:
    def __init__(self, form: Formulation, floor: float, seed: int) -> None:
        self._form, self._floor = form, floor
        self._random = np.random.default_rng(seed)
        jobs = form.instance.jobs
        self._columns = np.full((len(jobs), len(form.instance.cars)), -1, np.int64)
        self._columns[form.job, form.car] = form.taken
        steps = np.arange(math.ceil(form.instance.steps / WORD_BITS) * WORD_BITS)
        occupied = (jobs.start[:, None] <= steps) & (steps < jobs.ready[:, None])
        self._steps = np.packbits(occupied, axis=1).view(np.uint64)

    def solve(self, start: Assignment, cuts: list[Cut], monitor: Monitor) -> tuple[Assignment, float]:
        """Find a good assignment, and the master's estimate of its charging cost. `start` must be feasible."""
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
            if value_of(master, trial) < value_of(master, best) - LEAST_GAIN:
                best = trial
                idle = 0
            else:
                idle += 1
        return best.assignment, float(best.sides[: master.optimality_count].max(initial=self._floor))

    def _master(self, cuts: list[Cut]) -> Master:
        form = self._form
        rows = np.repeat(np.arange(len(cuts)), [len(cut.columns) for cut in cuts])
        columns = np.concatenate([np.zeros(0, np.intp), *(cut.columns for cut in cuts)])
        weights = np.concatenate([np.zeros(0), *(cut.weights for cut in cuts)])
        matrix = sparse.csc_array((weights, (rows, columns)), shape=(len(cuts) + 1, len(form.taken) + 1))
        return Master(
            columns=self._columns,
            costs=form.instance.empty_penalty * form.driven - form.instance.jobs.penalty[form.job],
            loose=form.instance.jobs.lock < 0,
            steps=self._steps,
            first=matrix.indptr.astype(np.int64),
            cuts=matrix.indices.astype(np.int64),
            weights=matrix.data,
            optimality_count=sum(cut.optimality for cut in cuts),
            floor=self._floor,
        )

    def _shaken(self, assignment: Assignment, loose: Mask, *, whole_cars: bool) -> list[int]:
        """The jobs that lose their cars: all those of a few cars, or about one for each car."""
        fleet = self._columns.shape[1]
        served = np.flatnonzero(loose & (assignment >= 0))
        if whole_cars:
            return served[np.isin(assignment[served], self._random.permutation(fleet)[:SHAKEN_CARS])].tolist()
        return self._random.permutation(served)[: max(2, fleet)].tolist()

    def _descend(self, master: Master, state: State, monitor: Monitor) -> None:
        """Make the best move of the smallest neighbourhood that has a gain, until none has."""
        count = len(state.assignment)
        moves = np.zeros((BEST_CARS + 1, ROTATION), np.int64)
        size = TOGGLE
        while size <= ROTATION and monitor.remaining > 0:
            best = to_beat = value_of(master, state) - LEAST_GAIN
            for start in range(0, count, JOBS_PER_CALL):
                if monitor.remaining > 0:
                    best = scan(master, state, size, start, min(count, start + JOBS_PER_CALL), moves, best)
            if best < to_beat:
                for job, car in zip(moves[BEST_JOBS, :size], moves[BEST_CARS, :size], strict=True):
                    assign(master, state, job, car)
                size = TOGGLE
            else:
                size += 1
