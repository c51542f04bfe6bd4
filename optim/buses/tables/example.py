"""The template: three lines of an invented town, with the diesel blocks that run them today."""

from optim.buses.check.replay import time_text
from optim.buses.tables.settings import SETTINGS
from optim.io.output_tables import Tables, settings_table

PLACES = {
    "Depot": (47.062, 15.405),
    "Station": (47.072, 15.417),
    "Hospital": (47.112, 15.478),
    "University": (47.038, 15.482),
    "Lakeside": (47.003, 15.372),
}
# From the station and back: the far end, minutes each way, kilometres, buses, and the first departure.
LINES = {"1": ("Hospital", 32, 11.5, 2, 330), "2": ("University", 27, 9.0, 2, 345), "3": ("Lakeside", 36, 14.0, 2, 356)}
TURN, LAYOVER, LAST_DEPARTURE = 4, 12, 21 * 60


def example() -> Tables:
    trips: list[list[object]] = [["id", "from", "to", "start", "end", "km", "route", "block"]]
    for line, (end, minutes, km, buses, first) in LINES.items():
        headway = (2 * minutes + TURN + LAYOVER) // buses
        for number, start in enumerate(range(first, LAST_DEPARTURE, headway)):
            block, back = f"{line}{'AB'[number % buses]}", start + minutes + TURN
            trips.append(
                [
                    f"{line}-{2 * number + 1}",
                    "Station",
                    end,
                    time_text(start),
                    time_text(start + minutes),
                    km,
                    line,
                    block,
                ]
            )
            trips.append(
                [
                    f"{line}-{2 * number + 2}",
                    end,
                    "Station",
                    time_text(back),
                    time_text(back + minutes),
                    km,
                    line,
                    block,
                ]
            )
    return {
        "trips": trips,
        "places": [["id", "lat", "lon"], *([name, *position] for name, position in PLACES.items())],
        "deadheads": [
            ["from", "to", "minutes", "km"],
            ["Depot", "Station", 5, 1.9],
            ["Depot", "Hospital", 22, 10.2],
            ["Depot", "University", 19, 8.3],
            ["Depot", "Lakeside", 18, 9.1],
            ["Station", "Hospital", 19, 8.4],
            ["Station", "University", 18, 8.0],
            ["Station", "Lakeside", 22, 10.9],
            ["Hospital", "University", 24, 10.7],
            ["Hospital", "Lakeside", 38, 18.9],
            ["University", "Lakeside", 26, 12.0],
        ],
        "chargers": [
            ["id", "place", "kw", "max_soc", "cost", "connect_minutes", "max_count"],
            ["Station forecourt", "Station", 300, "90%", 100_000, 1, 2],
        ],
        "charge curve": [["from_soc", "kw"], ["0%", 300], ["80%", 150]],
        "settings": settings_table(
            SETTINGS,
            {
                "battery_kwh": 300,
                "bus_cost": 500_000,
                "currency": "€",
                "depot": "Depot",
                "max_wait": 15,
                "sweep_kwh": "200; 450; 650",
            },
        ),
    }
