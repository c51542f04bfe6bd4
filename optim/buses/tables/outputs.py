"""A plan as tables, and as the GTFS feed that it came from with new blocks."""

from collections.abc import Mapping

from optim.buses.check import chargers_in_use
from optim.buses.check.replay import Replay, clock
from optim.buses.plan import Plan
from optim.buses.problem import Problem
from optim.buses.tables.own_blocks import own_blocks
from optim.io.gtfs.blocks import with_blocks
from optim.io.gtfs.feed import find_feed

Rows = list[list[object]]


def place_names(problem: Problem) -> dict[str, str]:
    return {place: place for place in problem.used_places()} | {p.id: p.name for p in problem.places if p.name}


def block_ids(plan: Plan) -> dict[str, str]:
    """By trip. The date keeps them apart from the blocks of other days."""
    prefix = f"coa-{plan.date.replace('-', '')}" if plan.date else "coa"
    return {
        step.trip: f"{prefix}-{bus}" for bus, block in enumerate(plan.blocks, start=1) for step in block if step.trip
    }


def tables(problem: Problem, plan: Plan) -> dict[str, Rows]:
    replay, names, ids = Replay(problem), place_names(problem), block_ids(plan)
    days = [replay.day(block) for block in plan.blocks]
    buses: Rows = [
        ["bus", "leaves", "returns", "trips", "km", "empty_km", "fast_charges", "lowest_charge_%", "refills_overnight"]
    ]
    steps: Rows = [
        [
            "bus",
            "activity",
            "start",
            "end",
            "from",
            "to",
            "trip",
            "route",
            "charger",
            "km",
            "charge_after_%",
            "block_id",
        ]
    ]
    for bus, (block, day) in enumerate(zip(plan.blocks, days, strict=True), start=1):
        place, empty = problem.depot.place, 0.0
        for step, (km, _, soc) in zip(block, day.spans, strict=True):
            trip = replay.trips.get(step.trip or "")
            origin, place = place, trip.to if trip else step.to or place
            empty += 0 if trip else km
            where = [clock(step.start), clock(step.end), names[origin], names[place]]
            what = [step.trip, trip and trip.route, step.charger]
            steps.append([bus, step.type, *where, *what, round(km, 2), round(100 * soc, 1), ids.get(step.trip or "")])
        if block:
            times, trips = [clock(block[0].start), clock(block[-1].end)], sum(step.type == "trip" for step in block)
            lengths, lowest = (
                [round(sum(span[0] for span in day.spans), 1), round(empty, 1)],
                min(span[2] for span in day.spans),
            )
            buses.append(
                [
                    bus,
                    *times,
                    trips,
                    *lengths,
                    len(day.held),
                    round(100 * lowest, 1),
                    "no" if day.unfilled_kwh else "yes",
                ]
            )

    sites: Rows = [["site", "place", "chargers", "kw_each", "cost", "hours_in_use"]]
    in_use = chargers_in_use(days)
    for site in problem.chargers:
        count, minutes = plan.chargers.get(site.id, 0), in_use[site.id].total() if site.id in in_use else 0
        sites.append([site.id, names[site.place], count, site.kw, round(count * site.cost, 6), round(minutes / 60, 1)])
    result = {"buses": buses, "blocks": steps, "chargers": sites}
    if own := own_blocks(problem, plan):
        result["own blocks"] = [["block", "leaves", "returns", "trips", "km", "kwh_short", "kwh_short_with_charging"]]
        for old in sorted(own, key=lambda old: -old.km):
            figures = (round(value, 1) for value in (old.km, old.short_kwh, old.short_kwh_charging))
            result["own blocks"].append([old.name, clock(old.start), clock(old.end), old.trips, *figures])
    if plan.sweep:
        result["batteries"] = [["battery_kwh", "buses", "chargers", "cost", "bound"]]
        result["batteries"] += [[p.battery_kwh, p.buses, p.chargers, p.cost, p.bound] for p in plan.sweep]
    return result


def exports(problem: Problem, plan: Plan, files: Mapping[str, bytes]) -> dict[str, bytes]:
    feed = find_feed(files)
    return {"gtfs.zip": with_blocks(feed, block_ids(plan))[0]} if feed else {}
