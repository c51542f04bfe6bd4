"""A problem as arrays, and the rules for going from one trip to the next. Energy is in shares of a battery."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.buses.problem import DAY, Charger, Depot, Problem
from optim.common.compiled import Ints, kernel

Floats = NDArray[np.float64]

ORIGIN, TO, START, END = range(4)  # of a trip
PLACE, CONNECT, QUEUE, CAP = range(4)  # of a station
# The way from a trip to the next: straight, or by a station. Station 0 is the depot, at place 0.
NONE, STRAIGHT, BY_DEPOT = -1, -1, 0
FOREVER = 100_000  # minutes
SLACK = 1e-9


class Network(NamedTuple):
    trips: Ints  # in order of their start
    use: Floats
    minutes: Ints  # from place to place
    energy: Floats
    stations: Ints
    tops: Floats  # by station: where each band of the charge curve ends
    rates: Floats  # and what a minute adds in it
    floor: float
    least_charge: int
    longest_deadhead: int
    longest_to_charger: int
    longest_wait: int
    refills: bool


class Instance:
    """The network, with its costs and the records that its numbers stand for."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.places = problem, problem.used_places()
        self.trips = sorted(problem.trips, key=lambda trip: (trip.start, trip.end))
        self.sites = [site for site in problem.chargers if site.max_count != 0]
        self.bus_cost, self.costs = problem.bus_cost, np.array([0.0, *(site.cost for site in self.sites)])
        self.horizon = max(trip.end for trip in self.trips) + 1

        at, per_km = {place: n for n, place in enumerate(self.places)}, problem.kwh_per_km / problem.battery_kwh
        minutes, energy = np.full((len(at), len(at)), FOREVER, np.int32), np.zeros((len(at), len(at)))
        for (origin, to), (time, km) in problem.runs().items():
            if origin in at and to in at:
                minutes[at[origin], at[to]], energy[at[origin], at[to]] = time, km * per_km

        limits, count = problem.limits, len(self.trips)
        deadhead, to_charger, wait = (
            FOREVER if limit is None else int(min(limit, FOREVER))
            for limit in (limits.deadhead, limits.to_charger, limits.wait)
        )
        stations = [(0, 0, FOREVER, count)]
        for site in self.sites:
            queue = 0 if not problem.queue_at_chargers else wait if at[site.place] else FOREVER
            stations.append((at[site.place], math.ceil(site.connect_minutes), queue, site.max_count or count))
        chargers: list[Depot | Charger] = [problem.depot, *self.sites]
        tops = [*(band.from_soc for band in problem.charge_curve), 1.0]
        kilowatts = [math.inf, *(band.kw for band in problem.charge_curve)]
        self.net = Network(
            np.array([(at[trip.origin], at[trip.to], trip.start, trip.end) for trip in self.trips], np.int32),
            np.array([trip.km * per_km for trip in self.trips]),
            minutes,
            energy,
            np.array(stations, np.int32),
            np.minimum.outer([float(charger.max_soc) for charger in chargers], tops),
            np.minimum.outer([float(charger.kw) for charger in chargers], kilowatts) / 60 / problem.battery_kwh,
            float(problem.min_soc),
            max(1, math.ceil(problem.min_charge_minutes)),
            deadhead,
            to_charger,
            wait,
            problem.refill_overnight,
        )

    @property
    def peak_rates(self) -> Floats:
        """By station, the most that a minute adds to a battery above its floor."""
        return np.where(self.net.tops > self.net.floor, self.net.rates, 0).max(axis=1)


@kernel
def charged(net: Network, station: int, soc: float, minutes: float) -> float:
    for band in range(net.rates.shape[1]):
        top, rate = net.tops[station, band], net.rates[station, band]
        if soc < top:
            if soc + rate * minutes <= top:
                return soc + rate * minutes
            soc, minutes = top, minutes - (top - soc) / rate
    return soc


@kernel
def goes_straight(net: Network, first: int, second: int) -> bool:
    run = net.minutes[net.trips[first, TO], net.trips[second, ORIGIN]]
    return (
        run <= net.longest_deadhead and 0 <= net.trips[second, START] - net.trips[first, END] - run <= net.longest_wait
    )


@kernel
def stay(net: Network, first: int, second: int, station: int) -> tuple[bool, int, int]:
    """Whether a bus can call at the station between two trips, when it gets there, and when it must leave."""
    place = net.stations[station, PLACE]
    there, back = net.minutes[net.trips[first, TO], place], net.minutes[place, net.trips[second, ORIGIN]]
    arrives, leaves = net.trips[first, END] + there, net.trips[second, START] - back
    if station == BY_DEPOT:
        return leaves >= arrives, arrives, leaves
    near = max(there, back) <= net.longest_to_charger
    return near and leaves - arrives >= net.stations[station, CONNECT] + net.least_charge, arrives, leaves


@kernel
def can_follow(net: Network, first: int, second: int) -> bool:
    """Batteries aside. Numbers past the trips stand for the depot in the morning, and NONE for it at night."""
    if second == NONE or first >= len(net.use):
        return True
    if net.trips[second, START] < net.trips[first, END]:
        return False
    found, station = goes_straight(net, first, second), 0
    while not found and station < len(net.stations):
        found, station = stay(net, first, second, station)[0], station + 1
    return found


@kernel
def passage(net: Network, first: int, second: int, via: int, held: int) -> tuple[float, int, float]:
    """Between two trips: the energy used before any charge, the minutes of charge, and the energy used after it."""
    origin = net.trips[first, TO] if first < len(net.use) else 0
    to = net.trips[second, ORIGIN] if second != NONE else 0
    if via == STRAIGHT:
        return net.energy[origin, to], 0, 0.0
    place, minutes = net.stations[via, PLACE], held - net.stations[via, CONNECT]
    return net.energy[origin, place], minutes if minutes >= net.least_charge else 0, net.energy[place, to]


@kernel
def unfilled(net: Network, first: int, last: int, soc: float) -> float:
    """What a bus that comes home with `soc` still lacks when its block starts again."""
    leaves = net.trips[first, START] - net.minutes[0, net.trips[first, ORIGIN]]
    night = leaves + DAY - net.trips[last, END] - net.minutes[net.trips[last, TO], 0]
    return max(0.0, net.tops[0, -1] - charged(net, 0, soc, float(max(night, 0))))


@kernel
def free_span(net: Network, load: Ints, count: int, station: int, arrives: int, leaves: int) -> tuple[int, int]:
    """The longest part of a stay in which a charger is free, widened as far as the rules on waiting demand."""
    queue = net.stations[station, QUEUE]
    if queue == 0:
        return arrives, leaves
    start, end, since = arrives, arrives, arrives
    for minute in range(arrives, leaves):
        if load[station, minute] >= count:
            since = minute + 1
        elif minute + 1 - since > end - start:
            start, end = since, minute + 1
    least = net.stations[station, CONNECT] + net.least_charge
    start = min(start, arrives + queue, leaves - least)
    return start, max(end, leaves - queue, start + least)
