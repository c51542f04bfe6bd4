"""An invented town, for the template and the demo: a working day of scooter journeys between its quarters."""

import itertools
import math

import numpy as np

from optim.io.geo import to_degrees

ORIGIN = (48.2, 15.62)
# The name, metres east and north, homes, jobs, and the cost to build.
QUARTERS = (
    ("Main Station", 0, 0, 2, 9, 9000),
    ("Old Market", 650, 500, 3, 8, 8500),
    ("Town Hall", 1150, 50, 2, 6, 7000),
    ("University", -900, 1150, 3, 8, 5000),
    ("Hospital", 2000, 1200, 1, 6, 5500),
    ("River Bridge", 500, -900, 2, 1, 4000),
    ("South Park", 900, -1950, 7, 1, 4000),
    ("Mill Lane", -1000, -1300, 6, 1, 3500),
    ("West Gardens", -2200, -200, 8, 1, 3500),
    ("Brewery", -1100, 50, 3, 3, 4500),
    ("North Heights", 300, 2000, 8, 1, 4000),
    ("Harbour Works", 2700, -700, 1, 7, 4500),
)
EXISTING = {"Main Station": 8}
# The hour, and how many ride from home and how many back.
HOURS = {6: (2, 0), 7: (7, 0), 8: (9, 1), 9: (4, 1), 10: (2, 1), 11: (2, 2), 12: (2, 3), 13: (2, 2), 14: (1, 2)}
HOURS |= {15: (1, 4), 16: (1, 6), 17: (2, 8), 18: (2, 5), 19: (1, 3), 20: (1, 2), 21: (0, 2), 22: (0, 2), 23: (0, 1)}


def example_tables() -> dict[str, list[list[object]]]:
    positions = to_degrees(np.array([quarter[1:3] for quarter in QUARTERS], dtype=float), ORIGIN).round(5).tolist()
    sites: list[list[object]] = [["id", "name", "lat", "lon", "build_cost", "slot_cost", "max_slots", "existing_slots"]]
    for number, ((name, *_, cost), position) in enumerate(zip(QUARTERS, positions, strict=True), start=1):
        sites.append([f"S{number}", name, *position, cost, 400, 24 if cost > 8000 else 32, EXISTING.get(name, 0)])

    journeys: list[list[object]] = [["origin_id", "destination_id", "time", "trips"]]
    for hour, (out, back) in HOURS.items():
        for (a, start), (b, end) in itertools.permutations(enumerate(QUARTERS, start=1), 2):
            pull = math.exp(-math.dist(start[1:3], end[1:3]) / 4000) / 14
            if (trips := round(pull * (out * start[3] * end[4] + back * start[4] * end[3]))) >= 4:
                journeys.append([f"S{a}", f"S{b}", f"2030-05-14 {hour:02}:00", trips])
    return {"sites": sites, "journeys": journeys}
