"""An invented pool of council cars on two days in May."""

import math

from optim.io.output_tables import Tables

EXAMPLE_SETTINGS = {
    "currency": "€",
    "battery_kwh": 40,
    "charge_kw": 11,
    "kwh_per_km": 0.17,
    "unserved_penalty": 2.5,
    "empty_penalty": 0.22,
    "grid_kw": 22,
    "chargers": 3,
    "reserve_kwh": 4,
    "turnaround_minutes": 15,
    "time_zone": "Europe/Vienna",
}
DAYS = ("2030-05-14", "2030-05-15")
_PRICES = (19, 18, 17, 17, 18, 21, 27, 33, 34, 29, 24, 21, 19, 18, 19, 22, 27, 34, 39, 38, 32, 27, 23, 20)
# Who, from, until, km, the car that it is locked to, and what it needs.
_BOOKINGS = (
    (
        ("Home care north", "06:30", "12:00", 95, "", ""),
        ("Home care south", "06:45", "12:30", 110, "", ""),
        ("Parks crew", "07:00", "11:00", 60, "", "van"),
        ("Building survey", "08:00", "10:30", 45, "", ""),
        ("Mayor in Linz", "08:30", "17:00", 270, "Estate", ""),
        ("School meals", "10:30", "13:30", 55, "", "van"),
        ("Water samples", "09:00", "14:00", 130, "", ""),
        ("Library round", "13:00", "16:00", 70, "", ""),
        ("Home care late", "14:30", "20:30", 120, "", ""),
        ("Road check", "14:00", "17:30", 150, "", ""),
        ("Market stalls", "15:00", "18:00", 35, "", "van"),
        ("Youth club", "17:30", "22:00", 80, "", ""),
    ),
    (
        ("Home care north", "06:30", "12:00", 95, "", ""),
        ("Home care south", "06:45", "12:30", 110, "", ""),
        ("Parks crew", "07:00", "12:00", 85, "", "van"),
        ("Trade fair", "07:30", "19:00", 420, "", ""),
        ("Forest office", "08:00", "13:00", 160, "", ""),
        ("Tax audit", "09:00", "11:30", 40, "", ""),
        ("Food hygiene", "09:30", "15:00", 100, "", ""),
        ("Archive move", "13:00", "17:00", 90, "", "van"),
        ("Site visit", "12:45", "16:00", 140, "", ""),
        ("Home care late", "14:30", "20:30", 120, "", ""),
        ("Council evening", "18:00", "22:00", 50, "", ""),
    ),
)


def example_tables() -> Tables:
    hours = [(f"{day} {hour:02}:00", index, hour) for index, day in enumerate(DAYS) for hour in range(24)]
    sun = [max(0.0, math.sin(math.pi * (hour - 6) / 13)) ** 2 for hour in range(24)]
    return {
        "cars": [
            ["id", "soc (%)", "battery_kwh", "charge_kw", "consumption", "features"],
            ["Compact 1", 70, "", "", "", ""],
            ["Compact 2", 45, "", "", "", ""],
            ["Compact 3", 30, "", "", "", ""],
            ["City car", 80, 27, 7.4, 0.85, ""],
            ["Estate", 55, 62, "", 1.1, ""],
            ["Van", 60, 50, "", 1.4, "van"],
        ],
        "bookings": [
            ["id", "start", "end", "km", "locked_to", "needs"],
            *(
                [f"{name}, {weekday}", f"{day} {start}", f"{day} {end}", *rest]
                for day, weekday, rows in zip(DAYS, ("Tue", "Wed"), _BOOKINGS, strict=True)
                for name, start, end, *rest in rows
            ),
        ],
        "prices": [["time", "price"], *([label, (_PRICES[hour] + 2 * day) / 100] for label, day, hour in hours)],
        "surplus": [
            ["time", "surplus_kw"],
            *([label, round(sun[hour] * (24, 15)[day], 1)] for label, day, hour in hours),
        ],
        "away": [["car", "start", "end"], ["Compact 3", f"{DAYS[1]} 07:00", f"{DAYS[1]} 12:00"]],
    }
