"""What the integer models share: their columns, and rows over spans of steps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optim.linear.model import Model
from optim.linear.program import Vector
from optim.recharge.instance import Floats, Instance, Longs, Mask, empty_schedule

MOST_COLUMNS = 2_000_000
MOST_COEFFICIENTS = 8_000_000  # of one kind of row


class TooLarge(Exception):
    """A model that would not fit in memory."""


class Columns(NamedTuple):
    """Ways to serve a vehicle. A place is a facility, or a pool of them."""

    vehicle: Longs
    place: Longs
    rate: Longs
    start: Longs
    length: Longs

    def only(self, chosen: Mask | Longs) -> "Columns":
        return Columns(*(field[chosen] for field in self))

    def profits(self, instance: Instance) -> Floats:
        return (instance.share[self.vehicle, self.rate] * self.length).clip(max=1)

    def as_schedule(self, instance: Instance) -> Longs:
        schedule = empty_schedule(instance)
        schedule[self.vehicle] = self.schedule_rows()
        return schedule

    def schedule_rows(self) -> Longs:
        return np.column_stack([self.place, self.rate, self.start, self.length])

    def moved_to(self, place: int) -> "Columns":
        return self._replace(place=np.full(len(self.vehicle), place))


class Stays(NamedTuple):
    """A variable for each vehicle and place, which is the sum of its columns there."""

    vehicle: Longs
    place: Longs
    variables: Longs
    of_column: Longs


def modes(instance: Instance, accepts: Mask, quotas: Longs | Floats) -> Columns:
    """Every place, rate and duration, each at its earliest start."""
    counts = (instance.longest - instance.shortest + 1).clip(min=0)
    if (counts * (accepts @ (quotas > 0).astype(float))).sum() > MOST_COLUMNS:
        raise TooLarge
    vehicle, place, rate = np.nonzero(accepts[:, :, None] & (quotas > 0) & (counts > 0)[:, None])
    origin, extra = spread(counts[vehicle, rate])
    vehicle, rate = vehicle[origin], rate[origin]
    return Columns(vehicle, place[origin], rate, instance.first[vehicle], instance.shortest[vehicle, rate] + extra)


def at_every_start(instance: Instance, earliest: Columns) -> Columns:
    """Repeat each column for every later start that its vehicle's window allows."""
    counts = instance.last[earliest.vehicle] - earliest.length - earliest.start + 1
    if counts.sum() > MOST_COLUMNS:
        raise TooLarge
    origin, later = spread(counts)
    columns = earliest.only(origin)
    return columns._replace(start=columns.start + later)


def add_choices(model: Model, vehicle: Longs, place: Longs, worth: Floats, required: Mask) -> tuple[Longs, Stays]:
    """A binary for each column, of which a vehicle gets one at most, or exactly one if it is required."""
    chosen = model.add_variables(worth, binary=True)
    places = int(place.max(initial=0)) + 1
    pairs, of_column = np.unique(vehicle * places + place, return_inverse=True)
    stays = Stays(pairs // places, pairs % places, model.add_variables(np.zeros(len(pairs)), binary=True), of_column)
    sums = model.add_rows(len(pairs), equal=True)
    model.put(sums[of_column], chosen, 1)
    model.put(sums, stays.variables, -1)
    rows = np.full(len(required), -1)
    optional = np.setdiff1d(stays.vehicle, np.flatnonzero(required))
    rows[required] = model.add_rows(int(required.sum()), 1, equal=True)
    rows[optional] = model.add_rows(len(optional), 1)
    model.put(rows[stays.vehicle], stays.variables, 1)
    return chosen, stays


def limit_spans(
    model: Model, variables: Longs, place: Longs, begin: Longs, end: Longs, weight: ArrayLike, limits: Longs | Floats
) -> None:
    """At each place and step, the variables whose span covers it weigh no more than `limits[place, step]`.

    One column of limits serves for all steps. Rows that cannot bind are left out.
    """
    weights = np.broadcast_to(np.asarray(weight, dtype=float), variables.shape)
    if (end - begin).sum() > MOST_COEFFICIENTS:
        raise TooLarge
    origin, offset = spread(end - begin)
    shape = (len(limits), max(limits.shape[1], int(end.max(initial=0))))
    cell = place[origin] * shape[1] + begin[origin] + offset
    flat = np.broadcast_to(limits, shape).ravel()
    binding = np.bincount(cell, weights[origin], len(flat)) > flat
    rows = np.zeros(len(flat), dtype=np.int64)
    rows[binding] = model.add_rows(int(binding.sum()), flat[binding])
    origin, cell = origin[binding[cell]], cell[binding[cell]]
    model.put(rows[cell], variables[origin], weights[origin])


def limit_running_sums(
    model: Model, variables: Longs, place: Longs, begin: Longs, end: Longs, weight: ArrayLike, limits: Longs | Floats
) -> None:
    """The same limits and the same relaxation as `limit_spans`, with two coefficients for a span however long."""
    shape = (len(limits), int(end.max(initial=0)) + 1)
    add_loads(model, np.broadcast_to(limits, shape), variables, (place, begin), (place, end), weight)


def add_loads(
    model: Model,
    most: ArrayLike,
    variables: Longs,
    starts: tuple[Longs, ...],
    ends: tuple[Longs, ...],
    weight: ArrayLike,
) -> Longs:
    """A running sum for each cell of `most`, whose last axis is the step. `starts` and `ends` index those cells."""
    upper, weights = np.asarray(most, dtype=float), np.asarray(weight, dtype=float)
    load = model.add_variables(np.zeros(upper.size), upper=upper.ravel()).reshape(upper.shape)
    changes = model.add_rows(upper.size, equal=True).reshape(upper.shape)
    model.put(changes, load, 1)
    model.put(changes[..., 1:], load[..., :-1], -1)
    model.put(changes[starts], variables, -weights)
    model.put(changes[ends], variables, weights)
    return load


def limit_parking(model: Model, instance: Instance, stays: Stays, spots: Longs | Floats) -> None:
    arrives, frees = instance.arrives[stays.vehicle], instance.frees[stays.vehicle]
    limit_spans(model, stays.variables, stays.place, arrives, frees, 1, spots[:, None])


def limit_quotas(model: Model, columns: Columns, chosen: Longs, quotas: Longs | Floats) -> None:
    """Hold each place to its quotas. A rate counts as a span of one step."""
    limit_spans(model, chosen, columns.place, columns.rate, columns.rate + 1, 1, quotas)


def taken(values: Vector, variables: Longs) -> Mask:
    """Which of these binaries are 1 in a solution."""
    return values[variables] > 0.5


def spread(counts: Longs) -> tuple[Longs, Longs]:
    """Each index as often as its count says, and beside it 0, 1, 2 and so on."""
    origin = np.repeat(np.arange(len(counts)), counts)
    return origin, np.arange(len(origin)) - (np.cumsum(counts) - counts)[origin]
