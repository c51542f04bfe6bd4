"""The compact MILP, in level form (Limmer, Varga and Raidl 2023) and in cumulative form (Varga 2021)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optim.common.result import StopReason
from optim.errors import InputError
from optim.fleet.charging import Charging, Schedule
from optim.fleet.incumbent import Incumbent
from optim.fleet.instance import NEVER, NOBODY, TINY, Assignment, Floats, Instance, Mask
from optim.linear import highs
from optim.linear.model import Model
from optim.linear.program import Options

Index = NDArray[np.intp]
MOST_COEFFICIENTS = 20_000_000
MOST_CAR_STEPS = 400_000


def refuse_too_large(instance: Instance) -> None:
    """Refuse a problem whose compact model would not fit in memory."""
    coefficients = int((instance.jobs.ready - instance.jobs.start).sum()) * len(instance.cars)
    if coefficients > MOST_COEFFICIENTS or len(instance.cars) * instance.steps > MOST_CAR_STEPS:
        raise InputError(
            f"method: the published methods take at most {MOST_COEFFICIENTS:,} booked steps times vehicles, and "
            f"{MOST_CAR_STEPS:,} steps times vehicles. Use the default method."
        )


@dataclass(frozen=True, eq=False)
class Batteries:
    """Columns and rows, each by step and car. A row that does not exist is -1."""

    charged: Index
    balance: Index  # by step
    limits: list[Index]  # on the level
    rows: list[Index]  # all that concern one car


class Formulation:
    """A model that starts with the choice of cars, for jobs that `fixed` has not given one."""

    def __init__(self, instance: Instance, fixed: Assignment, wanted: Mask | None = None) -> None:
        self.instance, self.model = instance, Model(instance.constant, highs.solve)
        jobs, cars = instance.jobs, instance.cars
        loose = fixed < 0 if wanted is None else (fixed < 0) & wanted
        choices = [np.flatnonzero((fixed == car) | (loose & self._fits(fixed, car))) for car in range(len(cars))]
        self.job, self.car = np.concatenate(choices), np.repeat(np.arange(len(cars)), [len(c) for c in choices])
        self.driven = jobs.energy[self.job] * cars.consumption[self.car]
        self.taken = self.model.add_variables(instance.empty_penalty * self.driven, binary=True)
        self.unserved = self.model.add_variables(jobs.penalty, upper=fixed < 0)
        once = self.model.add_rows(len(jobs), 1.0, equal=True)
        self.model.put(once[self.job], self.taken, 1.0)
        self.model.put(once, self.unserved, 1.0)
        self.plugs: Index | None = None
        if instance.few_chargers:
            self.plugs = self._grid_of(len(cars), 1.0, binary=True)
            self.model.put(self.model.add_rows(instance.steps, instance.chargers)[:, None], self.plugs, 1.0)
        self.levels: Index | None = None

    def _fits(self, fixed: Assignment, car: int) -> Mask:
        jobs, own = self.instance.jobs, self.instance.jobs[fixed == car]
        following = np.searchsorted(own.ready, jobs.start, side="right")
        return self.instance.suits(car) & (jobs.ready <= np.append(own.start, NEVER)[following])

    def _grid_of(self, width: int, upper: float | Floats, *, binary: bool = False) -> Index:
        shape = (self.instance.steps, width)
        uppers = np.broadcast_to(upper, shape).ravel()
        return self.model.add_variables(np.zeros(len(uppers)), binary=binary, upper=uppers).reshape(shape)

    def _rows_at(self, steps: Index, limits: Floats, *, equal: bool = False) -> Index:
        rows = np.full((self.instance.steps, limits.shape[-1]), -1)
        limits = np.broadcast_to(limits, rows.shape)[steps]
        rows[steps] = self.model.add_rows(limits.size, limits.ravel(), equal=equal).reshape(limits.shape)
        return rows

    def _put_spans(self, rows: Index, owner: Index, ends: Index, weights: Floats) -> None:
        """Each choice, in its owner's rows from the job's start to `ends`."""
        starts = self.instance.jobs.start[self.job]
        lengths = np.minimum(ends[self.job], self.instance.steps) - starts
        choice = np.repeat(np.arange(len(lengths)), lengths)
        at = rows[np.arange(len(choice)) - np.repeat(lengths.cumsum() - lengths - starts, lengths), owner[choice]]
        self.model.put(at[at >= 0], self.taken[choice[at >= 0]], weights[choice[at >= 0]])

    def forbid_overlaps(self) -> None:
        """Hold each car to one job at a time, turnaround included."""
        rows = self._rows_at(np.unique(self.instance.jobs.start), np.ones(len(self.instance.cars)))
        self._put_spans(rows, self.car, self.instance.jobs.ready, np.ones(len(self.car)))

    def add_sources(self) -> None:
        """Add the energy that each step takes from each source."""
        instance = self.instance
        amounts = instance.amounts.ravel()
        self.sources = self.model.add_variables(instance.prices.ravel(), upper=amounts).reshape(2, -1)

    def add_batteries(self, *, cumulative: bool, pooled: bool = False) -> Batteries:
        """Add charging and the limits on levels. `pooled` sums them over the fleet, as the extended master does."""
        instance, model, cars = self.instance, self.model, self.instance.cars
        group = np.zeros(len(cars), dtype=np.intp) if pooled else np.arange(len(cars))
        rate, battery, initial = (
            np.bincount(group, cars[name]).astype(float) for name in ("rate", "battery", "initial")
        )
        owner = group[self.car]
        every = np.arange(instance.steps)
        charged = self._grid_of(len(rate), rate)
        parked = self._rows_at(every, rate)
        model.put(parked, charged, 1.0)
        self._put_spans(parked, owner, instance.jobs.end, cars.rate[self.car])
        balance = model.add_rows(instance.steps, equal=True)
        model.put(balance[:, None], charged, 1.0)
        model.put(balance, self.sources, -1.0)
        rows = [parked]
        if self.plugs is not None:
            rows.append(self._rows_at(every, np.zeros(len(rate))))
            model.put(rows[-1], charged, 1.0)
            model.put(rows[-1][:, group], self.plugs, -cars.rate)
        add = self._add_totals if cumulative else self._add_levels
        limits, others = add(charged, owner, battery, initial)
        return Batteries(charged, balance, limits, rows + limits + others)

    def _add_running(self, upper: Floats, first: Floats) -> tuple[Index, Index]:
        """Columns that each start from the step before, and the rows that say so."""
        columns = self._grid_of(len(upper), upper)
        limits = np.zeros((self.instance.steps, len(upper)))
        limits[0] = first
        rows = self._rows_at(np.arange(self.instance.steps), limits, equal=True)
        self.model.put(rows, columns, 1.0)
        self.model.put(rows[1:], columns[:-1], -1.0)
        return columns, rows

    def _add_levels(
        self, charged: Index, owner: Index, battery: Floats, initial: Floats
    ) -> tuple[list[Index], list[Index]]:
        jobs, model = self.instance.jobs[self.job], self.model
        self.levels, rows = self._add_running(battery, initial)
        model.put(rows, charged, -1.0)
        model.put(rows[jobs.start, owner], self.taken, self.driven)
        if not self.instance.problem.reserve_kwh:
            return [], [rows]
        starts = np.unique(jobs.start)
        reserve = self._rows_at(starts, np.zeros(len(battery)))
        model.put(reserve[starts], self.levels[starts], -1.0)
        model.put(reserve[jobs.start, owner], self.taken, jobs.reserve)
        return [reserve], [rows]

    def _add_totals(
        self, charged: Index, owner: Index, battery: Floats, initial: Floats
    ) -> tuple[list[Index], list[Index]]:
        """Running totals keep the rows sparse: of energy charged, of trips begun, and of trips ended."""
        jobs, model, steps = self.instance.jobs[self.job], self.model, self.instance.steps
        zero = np.zeros(len(battery))
        most = np.bincount(owner, self.driven, len(battery)).astype(float) + 1
        total, total_rows = self._add_running(zero + steps * self.instance.cars.rate.sum() + 1, zero)
        begun, begun_rows = self._add_running(most, zero)
        ended, ended_rows = self._add_running(most, zero)
        model.put(total_rows, charged, -1.0)
        model.put(begun_rows[jobs.start, owner], self.taken, -self.driven)
        back = jobs.end < steps
        model.put(ended_rows[jobs.end[back], owner[back]], self.taken[back], -self.driven[back])

        ends, starts = np.unique(np.append(jobs.end, steps)) - 1, np.unique(jobs.start)
        upper = self._rows_at(ends, battery - initial)
        lower = self._rows_at(starts, initial)
        model.put(upper[ends], total[ends], 1.0)
        model.put(upper[ends], ended[ends], -1.0)
        model.put(lower[starts], begun[starts], 1.0)
        model.put(lower[starts[starts > 0]], total[starts[starts > 0] - 1], -1.0)
        model.put(lower[jobs.start, owner], self.taken, jobs.reserve)
        return [upper, lower], [total_rows, begun_rows, ended_rows]

    def choices_of(self, assignment: Assignment) -> Floats:
        """Values for all columns, with only the choice of cars filled in."""
        values = np.zeros(self.model.variable_count)
        values[self.taken] = assignment[self.job] == self.car
        values[self.unserved] = assignment < 0
        return values

    def start_from(self, schedule: Schedule, charged: Index) -> Floats:
        """A schedule as values for all columns of the level form, for a warm start."""
        instance = self.instance
        values = self.choices_of(schedule.assignment)
        values[charged] = schedule.energy
        drawn = schedule.energy.sum(axis=1)
        cheap = np.minimum(drawn, instance.amounts[0])
        values[self.sources] = [cheap, drawn - cheap]
        served = schedule.assignment >= 0
        change = schedule.energy.copy()
        change[instance.jobs.start[served], schedule.assignment[served]] -= instance.driven(schedule.assignment)[served]
        values[self.levels] = (instance.cars.initial + change.cumsum(axis=0)).clip(0, instance.cars.battery)
        if self.plugs is not None:
            values[self.plugs] = schedule.energy > TINY
        return values

    def schedule_of(self, values: Floats, charging: Charging) -> Schedule:
        """The schedule of a solution. It is charged anew, which clears the solver's rounding."""
        chosen = values[self.taken] > 0.5
        assignment = np.full(len(self.instance.jobs), NOBODY, np.int32)
        assignment[self.job[chosen]] = self.car[chosen]
        return charging.relaxed(assignment, None if self.plugs is None else values[self.plugs] > 0.5)


def compact(
    instance: Instance, fixed: Assignment, *, cumulative: bool, wanted: Mask | None = None
) -> tuple[Formulation, Batteries]:
    """Build the whole model, for the jobs that `fixed` gives no car, or those of them that are `wanted`."""
    form = Formulation(instance, fixed, wanted)
    form.add_sources()
    # Otherwise the rows on charging forbid overlaps too.
    if instance.problem.turnaround_steps or instance.cars.rate.min() < 1e-3:
        form.forbid_overlaps()
    return form, form.add_batteries(cumulative=cumulative)


def solve_compact(incumbent: Incumbent, options: Options, *, cumulative: bool, warm: bool = False) -> StopReason:
    """Solve the whole problem as one MILP. If `warm`, it starts from the incumbent."""
    instance, monitor = incumbent.instance, incumbent.monitor
    if monitor.remaining <= 0:
        return monitor.cut_short
    form, batteries = compact(instance, instance.locked_only(), cumulative=cumulative)
    if warm:
        options = replace(options, start=form.start_from(incumbent.schedule, batteries.charged))
    solution = form.model.minimise(monitor, options)
    if solution.values is not None:
        incumbent.offer(form.schedule_of(solution.values, incumbent.charging))
    return solution.stopped
