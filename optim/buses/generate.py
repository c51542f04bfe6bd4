"""Timetables shaped like the four published cities, whose own are not public, and one of the largest size met."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from optim.buses.problem import Problem
from optim.errors import one_of
from optim.io.geo import to_degrees

DEADHEAD_KMH, SERVICE_KMH, DETOUR = 25, 20, 1.3
# Departures by hour, from 05:00 to 23:00.
PROFILE = (3, 7, 10, 10, 8, 7, 7, 7, 7, 8, 9, 10, 10, 8, 6, 4, 4, 3)


@dataclass(frozen=True)
class City:
    trips: int
    places: int  # with the depot
    sites: int
    fast_kw: int
    battery_kwh: int
    min_soc: float
    trip_minutes: int  # on average, so that about as many trips overlap as in the published timetable
    deadhead: int = 10
    to_charger: int = 10
    chargers_at_depot: bool = False

    def describe(self) -> str:
        return (
            f"{self.trips:,} trips, {self.places} places, {self.battery_kwh} kWh, "
            f"{self.sites} fast {'site' if self.sites == 1 else 'sites'} of {self.fast_kw} kW"
        )


SETS = {
    "le-havre": City(202, 4, 1, 420, 288, 0.1, 52),
    "bordeaux": City(316, 7, 3, 330, 420, 0.2, 76, to_charger=11),
    "eindhoven": City(977, 9, 1, 270, 180, 0.2, 22, deadhead=17, to_charger=27, chargers_at_depot=True),
    "rotterdam": City(1096, 21, 1, 230, 216, 0.1, 28),
    "metropolis": City(4500, 61, 6, 300, 300, 0.15, 34),
}


def generate(name: str, seed: int = 0) -> Problem:
    """Lines run out from hubs and back. Sites stand at the hubs, or in the depot."""
    one_of("set", name, SETS)
    city, random = SETS[name], np.random.default_rng([seed, SETS[name].trips])
    hubs, lines = city.sites, city.places - 1 - city.sites
    durations = random.uniform(0.7, 1.3, lines)
    durations = (durations * city.trip_minutes / durations.mean()).round().astype(int).tolist()

    def around(centre: np.ndarray, km: float) -> np.ndarray:
        angle = random.uniform(0, 2 * math.pi)
        return centre + km / DETOUR * np.array([math.cos(angle), math.sin(angle)])

    spots = {"depot": around(np.zeros(2), 3.5)}
    spots |= {f"hub-{hub + 1}": around(np.zeros(2), random.uniform(1, 1 + hubs) * (hub > 0)) for hub in range(hubs)}
    trips: list[dict[str, object]] = []
    shares = np.cumsum([0, *PROFILE]) / sum(PROFILE)
    for line, (minutes, count) in enumerate(zip(durations, _split(city.trips, lines), strict=True)):
        hub, end, km = f"hub-{line % hubs + 1}", f"end-{line + 1}", round(minutes * SERVICE_KMH / 60, 2)
        spots[end] = around(spots[hub], km * random.uniform(0.5, 0.8))
        rounds = (count + 1) // 2
        starts = np.interp((np.arange(rounds) + random.random()) / rounds, shares, 300 + 60 * np.arange(len(shares)))
        legs = []
        for start in starts.round().astype(int).tolist():
            legs += [(hub, end, start), (end, hub, start + minutes + int(random.integers(2, 9)))]
        for number, (origin, to, start) in enumerate(legs[:count], start=1):
            trip = {"id": f"{line + 1}-{number}", "from": origin, "to": to, "start": start, "end": start + minutes}
            trips.append(trip | {"km": km, "route": str(line + 1)})

    deadheads = []
    for origin, to in combinations(spots, 2):
        km = round(DETOUR * float(np.linalg.norm(spots[origin] - spots[to])), 2)
        deadheads.append({"from": origin, "to": to, "minutes": math.ceil(60 * km / DEADHEAD_KMH), "km": km})
    sites = ["depot"] if city.chargers_at_depot else [f"hub-{hub + 1}" for hub in range(hubs)]
    charger = {"kw": city.fast_kw, "max_soc": 0.9, "cost": 0.2, "connect_minutes": 1}
    degrees = to_degrees(1000 * np.array(list(spots.values())), (50.0, 5.0)).round(5).tolist()
    return Problem.parse(
        {
            "kind": "buses",
            "version": 1,
            "battery_kwh": city.battery_kwh,
            "kwh_per_km": 1.5,
            "min_soc": city.min_soc,
            "bus_cost": 1,
            "min_charge_minutes": 5,
            "queue_at_chargers": False,
            "limits": {"deadhead": city.deadhead, "to_charger": city.to_charger, "wait": 10},
            "depot": {"place": "depot", "kw": 50, "max_soc": 1},
            "chargers": [{"id": f"fast-{place}", "place": place, **charger} for place in sites],
            "deadheads": deadheads,
            "trips": trips,
            "places": [{"id": place, "lat": lat, "lon": lon} for place, (lat, lon) in zip(spots, degrees, strict=True)],
        }
    )


def _split(trips: int, lines: int) -> list[int]:
    """In whole round trips, as far as that goes."""
    counts = [2 * len(share) for share in np.array_split(range(trips // 2), lines)]
    return [*counts[:-1], counts[-1] + trips % 2]
