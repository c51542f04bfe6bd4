"""The figures that hold for a whole problem, when it comes from tables or a GTFS feed."""

import re
from dataclasses import replace
from typing import Any

from optim.buses.problem import LAST_MINUTE, MOST_KW, MOST_KWH, MOST_KWH_PER_KM, MOST_SWEPT, MOST_TRIPS
from optim.common.schema import LARGEST_AMOUNT
from optim.io.currency import CURRENCY
from optim.io.input_tables import Setting, Settings
from optim.io.numbers import read_amounts, read_counts
from optim.io.quantities import KILOWATT_HOURS, KILOWATTS, MINUTES, filled, read_quantities, read_shares
from optim.io.tables import Table

YES_OR_NO = {"yes": ("true", "1", "y", "ja", "on", "wahr"), "no": ("false", "0", "n", "nein", "off", "falsch")}
PER_KILOMETRE = {"kwh/km": 1, "kwh/100km": 0.01, "kwh/mi": 1 / 1.609344, "kwh": 1}
FOR_ALL_SITES = "Typed in the form or as a flag, it overrides the table of chargers."
# The setting behind each of a charger's figures.
CHARGER_SETTINGS = {
    "kw": "charger_kw",
    "max_soc": "charger_max_soc",
    "cost": "charger_cost",
    "connect_minutes": "connect_minutes",
    "max_count": "max_chargers",
}

SETTINGS = (
    Setting("date", "Date", "The day to read from a GTFS feed. Without one, its busiest."),
    Setting("battery_kwh", "Battery (kWh)", default="400"),
    Setting("kwh_per_km", "Consumption (kWh/km)", "With passengers or without.", "1.5"),
    Setting("min_soc", "Lowest state of charge", "The battery never falls below it.", "20%"),
    Setting("bus_cost", "Cost of a bus", "In any unit, if chargers have the same.", "1"),
    CURRENCY,
    Setting("depot", "Depot", "A place or stop, or its latitude and longitude."),
    Setting("depot_kw", "Depot power for each bus (kW)", default="80"),
    Setting(
        "refill_overnight",
        "Refill overnight",
        "Each bus must be full for its block the next day.",
        "yes",
        ("yes", "no"),
    ),
    Setting(
        "chargers",
        "Sites for fast chargers",
        "Places or stops, parted by ; or the word none. If empty, they are suggested.",
    ),
    Setting("charger_kw", "Fast charger power (kW)", FOR_ALL_SITES, "300"),
    Setting("charger_max_soc", "Fast charging stops at", FOR_ALL_SITES, "90%"),
    Setting("charger_cost", "Cost of a fast charger", f"If empty, a fifth of a bus. {FOR_ALL_SITES}"),
    Setting("connect_minutes", "Minutes to connect", FOR_ALL_SITES, "1"),
    Setting("max_chargers", "Most chargers at a site", f"If empty, any number. {FOR_ALL_SITES}"),
    Setting("min_charge_minutes", "Shortest charge (minutes)", default="5"),
    Setting(
        "queue_at_chargers", "Queue at chargers", "A bus may wait before and after a fast charge.", "no", ("yes", "no")
    ),
    Setting("max_deadhead", "Longest empty run between trips (minutes)", "Or none.", "20"),
    Setting("max_to_charger", "Longest run to a fast charger (minutes)", "Or none.", "10"),
    Setting("max_wait", "Longest wait away from the depot (minutes)", "Or none.", "30"),
    Setting("deadhead_kmh", "Speed of empty runs (km/h)", "For those that no table gives.", "25"),
    Setting("merge_metres", "Merge termini within (metres)", "For a GTFS feed.", "250"),
    Setting("leave_out", "Routes to leave out", "Of a GTFS feed, parted by ; or commas."),
    Setting("sweep_kwh", "Other batteries to compare (kWh)", "Like 250; 300; 500."),
)


def items(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[;,]", text) if item.strip()]


def figure(table: Table, name: str, least: float, most: float) -> float:
    return filled(table, name, read_amounts(table, name, least=least, most=most))[0]


def read_bus(settings: Settings) -> dict[str, Any]:
    """The problem's own fields. Faults go to the settings."""

    def minutes(name: str) -> float | None:
        return read_quantities(settings, name, MINUTES, most=LAST_MINUTE)[0]

    def batteries(table: Table, name: str) -> list[float]:
        return filled(table, name, read_quantities(table, name, KILOWATT_HOURS, least=1, most=MOST_KWH))

    if (floor := filled(settings, "min_soc", read_shares(settings, "min_soc")[0])[0]) >= 1:
        settings.fault(0, "min_soc", "leaves nothing to drive on. Write it like 20%.")
    swept = re.sub(r"(?<=\d)\s+(?=\d)", ";", settings.text("sweep_kwh"))
    sizes = [size.strip() for size in swept.split(";") if size.strip()] if ";" in swept else items(swept)
    if len(sizes) > MOST_SWEPT:
        settings.fault(0, "sweep_kwh", f"lists more than the limit of {MOST_SWEPT} batteries. Use fewer.")
    each = replace(settings, cells={"sweep_kwh": sizes}, row_numbers=[1] * len(sizes))
    consumption = read_quantities(settings, "kwh_per_km", PER_KILOMETRE, most=MOST_KWH_PER_KM)
    return {
        "battery_kwh": batteries(settings, "battery_kwh")[0],
        "kwh_per_km": filled(settings, "kwh_per_km", consumption)[0],
        "min_soc": floor,
        "bus_cost": figure(settings, "bus_cost", 1e-6, LARGEST_AMOUNT),
        "min_charge_minutes": minutes("min_charge_minutes") or 0,
        "queue_at_chargers": settings.choices("queue_at_chargers", YES_OR_NO) == ["yes"],
        "refill_overnight": settings.choices("refill_overnight", YES_OR_NO) == ["yes"],
        "limits": {limit: minutes(f"max_{limit}") for limit in ("deadhead", "to_charger", "wait")},
        "sweep_kwh": batteries(each, "sweep_kwh"),
    }


def read_power(table: Table, name: str) -> list[float]:
    return filled(table, name, read_quantities(table, name, KILOWATTS, most=MOST_KW))


def read_chargers(table: Table, kw: str, max_soc: str, cost: str, max_count: str) -> list[dict[str, Any]]:
    """From the settings or a table, which name these columns differently. What is blank is left out."""
    columns: dict[str, Any] = {
        "kw": read_quantities(table, kw, KILOWATTS, most=MOST_KW),
        "max_soc": read_shares(table, max_soc)[0],
        "cost": read_amounts(table, cost, most=LARGEST_AMOUNT),
        "connect_minutes": read_quantities(table, "connect_minutes", MINUTES, most=LAST_MINUTE),
        "max_count": read_counts(table, max_count, most=MOST_TRIPS),
    }
    return [
        {name: cells[row] for name, cells in columns.items() if cells[row] is not None} for row in range(len(table))
    ]
