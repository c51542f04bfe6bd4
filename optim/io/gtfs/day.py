"""The bus trips of one service day."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from optim.common.wording import counted, listed
from optim.errors import InputError, quoted
from optim.io.gtfs.calendar import Calendar
from optim.io.gtfs.feed import Feed
from optim.io.gtfs.lengths import Course, measure

# The basic type for buses, and the extended types for coaches and buses.
BUS_TYPES = {3, *range(200, 300), *range(700, 800)}
LAST_HOUR = 47
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


class Stop(NamedTuple):
    name: str
    lat: float
    lon: float
    station: str = ""  # its parent


@dataclass(frozen=True)
class FeedTrip:
    id: str
    route: str
    block: str
    first_stop: str
    last_stop: str
    start: int  # in seconds
    end: int
    km: float = 0.0


@dataclass(frozen=True)
class ServiceDay:
    day: date
    trips: list[FeedTrip]
    stops: dict[str, Stop]
    notes: list[str]


class _Call(NamedTuple):
    order: float
    row: int
    stop: str
    arrival: str
    departure: str
    travelled: str


def read_day(feed: Feed, wanted: date | None, left_out: Sequence[str], most_trips: int) -> ServiceDay:
    """`left_out` names routes, by id or short name."""

    def limit(count: int) -> None:
        if count > most_trips:
            raise InputError(
                f"{feed.source}: the day has more than the limit of {most_trips:,} trips. Leave out routes."
            )

    notes: list[str] = []
    routes, trips = _routes(feed, left_out, notes), {}
    for row, (trip, route, *rest) in feed.rows(
        "trips.txt", ("trip_id", "route_id", "service_id"), ("block_id", "shape_id")
    ):
        if route not in routes:
            feed.fault("trips.txt", row, f"route {quoted(route)} is not in routes.txt. Add it there.")
        if trip in trips or not 0 < len(trip) <= 180:
            feed.fault("trips.txt", row, f"trip_id {quoted(trip)} is empty, too long or used twice. Give it its own.")
        trips[trip] = (routes[route], *rest)
    calendar, services = Calendar(feed), Counter(service for route, service, *_ in trips.values() if route)
    day = calendar.choose(wanted, services)
    if wanted is None:
        notes.append(f"No date was given, so the first of the busiest is used: {day:%A} {day}.")
    running = {service for service in services if calendar.runs(service, day.toordinal())}
    trips = {trip: fields for trip, fields in trips.items() if fields[0] and fields[1] in running}
    limit(len(trips))

    stops, calls, feed_trips, courses, untimed = _stops(feed), _calls(feed, trips), [], [], []
    for trip, (route, _, block, shape) in trips.items():
        if len(own := sorted(calls[trip])) < 2 or not any(call.arrival or call.departure for call in own):
            untimed.append(quoted(trip))
            continue
        for call in own:
            if call.stop not in stops:
                feed.fault(
                    "stop_times.txt", call.row, f"stop {quoted(call.stop)} has no position in stops.txt. Add it."
                )
        first, last = own[0], own[-1]
        start = _seconds(feed, "stop_times.txt", first.row, first.departure or first.arrival)
        end = _seconds(feed, "stop_times.txt", last.row, last.arrival or last.departure)
        if end < start:
            feed.fault("stop_times.txt", last.row, f"trip {quoted(trip)} ends before it starts. Write 00:30 as 24:30.")
        marks = [
            feed.number("stop_times.txt", c.row, "shape_dist_traveled", c.travelled)
            for c in (first, last)
            if c.travelled
        ]
        travelled = marks[1] - marks[0] if len(marks) == 2 else None
        courses.append(Course(shape, tuple((stops[c.stop].lat, stops[c.stop].lon) for c in own), travelled))
        feed_trips.append(FeedTrip(trip, route[:200], block[:200], first.stop, last.stop, start, end))
    if not feed_trips:
        raise InputError(f"{feed.source}: no bus trip on {day} has times in stop_times.txt. Give the whole feed.")
    if untimed:
        notes.append(f"Left out {counted(len(untimed), 'trip')} without two timed stops: {listed(untimed)}.")
    lengths, sources = measure(feed, courses)
    notes += [f"The lengths of {counted(count, 'trip')} come from {source}." for source, count in sources.items()]
    feed_trips = _repeated(feed, [replace(j, km=km) for j, km in zip(feed_trips, lengths, strict=True)], limit)
    return ServiceDay(day, feed_trips, stops, notes)


def _routes(feed: Feed, left_out: Sequence[str], notes: list[str]) -> dict[str, str]:
    """Each route's name, which is empty if it is not to be planned."""
    routes, others, unseen = {}, [], {name.casefold() for name in left_out}
    unwanted = set(unseen)
    for row, (route, kind, name) in feed.rows("routes.txt", ("route_id", "route_type"), ["route_short_name"]):
        is_bus, names = (
            feed.number("routes.txt", row, "route_type", kind) in BUS_TYPES,
            {route.casefold(), name.casefold()},
        )
        routes[route] = (name or route) if is_bus and not names & unwanted else ""
        others += [] if is_bus else [name or route]
        unseen -= names
    if unseen:
        raise InputError(f"{feed.source}: has no route {listed(sorted(map(quoted, unseen)))} to leave out. Correct it.")
    if others:
        notes.append(f"Left out {counted(len(others), 'route')} that buses do not run: {listed(others)}.")
    return routes


def _stops(feed: Feed) -> dict[str, Stop]:
    file, stops, unplaced = "stops.txt", {}, {}
    for row, (stop, lat, lon, name, station) in feed.rows(
        file, ("stop_id", "stop_lat", "stop_lon"), ("stop_name", "parent_station")
    ):
        at = feed.number(file, row, "stop_lat", lat or "0", 90), feed.number(file, row, "stop_lon", lon or "0", 180)
        if any(at):
            stops[stop] = Stop(name[:200], *at, station)
        else:
            unplaced[stop] = station
    return stops | {
        stop: stops[station]._replace(station=station) for stop, station in unplaced.items() if station in stops
    }


def _calls(feed: Feed, trips: Collection[str]) -> dict[str, list[_Call]]:
    file, calls = "stop_times.txt", defaultdict(list)
    columns = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    for row, (trip, order, *rest) in feed.rows(file, columns, ["shape_dist_traveled"]):
        if trip in trips and rest[0]:  # a call with no stop is a zone served on demand
            calls[trip].append(_Call(feed.number(file, row, "stop_sequence", order), row, *rest))
    return calls


def _repeated(feed: Feed, feed_trips: list[FeedTrip], limit: Callable[[int], None]) -> list[FeedTrip]:
    """A trip in frequencies.txt is a pattern, and runs at each headway."""
    file, patterns = "frequencies.txt", {feed_trip.id: feed_trip for feed_trip in feed_trips}
    runs, repeated = {}, set()
    for row, (trip, first, last, every) in feed.rows(
        file, ("trip_id", "start_time", "end_time", "headway_secs"), needed=False
    ):
        if (pattern := patterns.get(trip)) is None:
            continue
        since, until = _seconds(feed, file, row, first), _seconds(feed, file, row, last)
        if (headway := round(feed.number(file, row, "headway_secs", every))) < 1 or until < since:
            feed.fault(file, row, "needs a headway of 1 second or more, and an end after its start. Correct it.")
        repeated.add(trip)
        for start in range(since, max(until, since + 1), headway):
            name = f"{trip}@{start // 3600:02}:{start // 60 % 60:02}:{start % 60:02}"
            runs[name] = replace(pattern, id=name, block="", start=start, end=start + pattern.end - pattern.start)
            limit(len(runs) + len(feed_trips) - len(repeated))
    return [feed_trip for feed_trip in feed_trips if feed_trip.id not in repeated] + list(runs.values())


def _seconds(feed: Feed, file: str, row: int, cell: str) -> int:
    parts = _TIME.fullmatch(cell)
    if not parts or int(parts[1]) > LAST_HOUR:
        feed.fault(file, row, f"{quoted(cell)} is not a time up to {LAST_HOUR}:59:59. Write it like 08:15:00.")
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)
