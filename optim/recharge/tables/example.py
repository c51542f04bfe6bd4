"""An invented market day at three car parks, with more bookings than they can serve."""

from collections.abc import Sequence

SETTINGS = {"time_zone": "Europe/Vienna", "date": "2030-05-17", "step_minutes": 15}

FACILITIES: list[list[object]] = [
    ["id", "spots", "chargers", "power_kw"],
    ["Station", 3, 3, 44],
    ["Market", 3, 2, 22],
    ["Hospital", 2, 2, 61],
]
RATES: list[list[object]] = [["rate_kw", "quota"], [11, ""], [22, 3], [50, 2]]
QUOTAS: list[list[object]] = [["facility", "rate_kw", "quota"], ["Hospital", 50, 3]]
BOOKINGS: list[list[object]] = [
    ["id", "arrival", "departure", "min_kwh", "max_kwh", "max_kw", "facilities", "stays_plugged", "confirmed"],
    ["Commuter 1", "07:00", "16:00", 20, 44, 11, "Station", "yes", "yes"],
    ["Commuter 2", "07:30", "15:30", 15, 38, 11, "Station", "yes", ""],
    ["Nurse 1", "06:30", "13:00", 20, 40, 22, "Hospital", "", "yes"],
    ["Nurse 2", "13:00", "19:00", 15, 33, 11, "Hospital", "yes", ""],
    ["Baker's van", "07:00", "09:30", 20, 45, "", "Station; Market", "", ""],
    ["Florist", "08:00", "12:00", 10, 30, 22, "Market", "", ""],
    ["Taxi 1", "09:00", "10:00", 25, 48, "", "", "", ""],
    ["Taxi 2", "11:30", "12:30", 20, 45, "", "", "", ""],
    ["Taxi 3", "14:00", "15:00", 25, 50, "", "", "", ""],
    ["Taxi 4", "16:30", "17:15", 25, 40, "", "", "", ""],
    ["Courier 1", "10:00", "11:30", 15, 33, "", "", "", ""],
    ["Courier 2", "15:00", "15:30", 30, 40, "", "", "", ""],
    ["Shopper 1", "09:00", "11:00", 8, 22, 11, "Market", "yes", ""],
    ["Shopper 2", "09:30", "12:00", 10, 25, "", "Station; Market", "", ""],
    ["Shopper 3", "10:30", "13:00", 12, 30, "", "Market", "", ""],
    ["Shopper 4", "13:00", "15:30", 8, 20, 11, "Market", "yes", ""],
    ["Visitor 1", "10:00", "12:00", 10, 24, "", "Hospital", "", ""],
    ["Visitor 2", "15:00", "16:30", 8, 16, 11, "Hospital", "", ""],
    ["Shared car", "16:00", "19:00", 20, 40, 22, "", "", ""],
]
KEPT: list[list[object]] = [
    ["vehicle", "facility", "rate_kw", "start", "end"],
    ["Commuter 1", "Station", 11, "07:00", "11:00"],
]


def tables() -> dict[str, Sequence[Sequence[object]]]:
    return {"bookings": BOOKINGS, "facilities": FACILITIES, "rates": RATES, "quotas": QUOTAS, "kept": KEPT}
