"""A plan as tables, and as the GTFS feed that it came from with new blocks."""

from collections.abc import Mapping

from optim.buses.check import chargers_in_use
from optim.buses.check.replay import Day, Replay, time_text
from optim.buses.plan import Plan
from optim.buses.problem import Problem
from optim.buses.tables.own_blocks import OwnBlock, own_blocks
from optim.io.gtfs.blocks import with_blocks
from optim.io.gtfs.feed import find_feed

Rows = list[list[object]]


def place_names(problem: Problem) -> dict[str, str]:
    return {place: place for place in problem.used_places()} | {p.id: p.name for p in problem.places if p.name}


def block_ids(plan: Plan) -> dict[str, str]:
    """Each trip's `block_id`. The date keeps them apart from the blocks of other days."""
    prefix = f"coa-{plan.date.replace('-', '')}" if plan.date else "coa"
    return {
        step.trip: f"{prefix}-{bus}" for bus, block in enumerate(plan.blocks, start=1) for step in block if step.trip
    }


def tables(problem: Problem, plan: Plan) -> dict[str, Rows]:
    """A plan as tables, by name."""
    replay = Replay(problem)
    days = [replay.day(block) for block in plan.blocks]
    result = {
        "buses": _bus_rows(plan, days),
        "blocks": _activity_rows(replay, plan, days),
        "chargers": _site_rows(problem, plan, days),
    }
    if own := own_blocks(problem, plan):
        result["own blocks"] = _own_block_rows(own)
    if plan.sweep:
        result["batteries"] = [["battery_kwh", "buses", "chargers", "cost", "bound"]]
        result["batteries"] += [[p.battery_kwh, p.buses, p.chargers, p.cost, p.bound] for p in plan.sweep]
    return result


def _bus_rows(plan: Plan, days: list[Day]) -> Rows:
    rows: Rows = [
        ["bus", "leaves", "returns", "trips", "km", "empty_km", "fast_charges", "lowest_charge_%", "refills_overnight"]
    ]
    for bus, (block, day) in enumerate(zip(plan.blocks, days, strict=True), start=1):
        if not block:
            continue
        empty_km = sum(effect.km for step, effect in zip(block, day.effects, strict=True) if step.type != "trip")
        rows.append(
            [
                bus,
                time_text(block[0].start),
                time_text(block[-1].end),
                sum(step.type == "trip" for step in block),
                round(sum(effect.km for effect in day.effects), 1),
                round(float(empty_km), 1),
                len(day.held),
                round(100 * min(effect.soc_after for effect in day.effects), 1),
                "no" if day.unfilled_kwh else "yes",
            ]
        )
    return rows


def _activity_rows(replay: Replay, plan: Plan, days: list[Day]) -> Rows:
    names = place_names(replay.problem)
    ids = block_ids(plan)
    rows: Rows = [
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
        place = replay.problem.depot.place
        for step, effect in zip(block, day.effects, strict=True):
            trip = replay.trips.get(step.trip or "")
            origin = place
            place = trip.to if trip else step.to or place
            rows.append(
                [
                    bus,
                    step.type,
                    time_text(step.start),
                    time_text(step.end),
                    names[origin],
                    names[place],
                    step.trip,
                    trip.route if trip else None,
                    step.charger,
                    round(effect.km, 2),
                    round(100 * effect.soc_after, 1),
                    ids.get(step.trip or ""),
                ]
            )
    return rows


def _site_rows(problem: Problem, plan: Plan, days: list[Day]) -> Rows:
    names = place_names(problem)
    in_use = chargers_in_use(days)
    rows: Rows = [["site", "place", "chargers", "kw_each", "cost", "hours_in_use"]]
    for site in problem.chargers:
        count = plan.chargers.get(site.id, 0)
        minutes = in_use[site.id].total() if site.id in in_use else 0
        rows.append([site.id, names[site.place], count, site.kw, round(count * site.cost, 6), round(minutes / 60, 1)])
    return rows


def _own_block_rows(blocks: list[OwnBlock]) -> Rows:
    rows: Rows = [["block", "leaves", "returns", "trips", "km", "kwh_short", "kwh_short_with_charging"]]
    for block in sorted(blocks, key=lambda block: -block.km):
        figures = [round(value, 1) for value in (block.km, block.short_kwh, block.short_kwh_charging)]
        rows.append([block.name, time_text(block.start), time_text(block.end), block.trips, *figures])
    return rows


def exports(problem: Problem, plan: Plan, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The GTFS feed with the plan's blocks, if the problem came from one."""
    feed = find_feed(files)
    return {"gtfs.zip": with_blocks(feed, block_ids(plan))[0]} if feed else {}
