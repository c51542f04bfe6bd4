"""A plan as tables."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from optim.common.time_grid import TimeGrid
from optim.io.output_tables import Tables
from optim.swapping.instance import Floats, unpack
from optim.swapping.plan import Plan
from optim.swapping.problem import Problem, Site


def period_names(problem: Problem) -> list[str]:
    """Each period's clock time, or its number if periods have no length."""
    minutes = problem.period_minutes
    return [TimeGrid(minutes).label(period) if minutes else str(period) for period in range(problem.periods)]


class Usage:
    """What each station does in each period."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        slots = {site.id: plan.slots.get(site.id, site.existing_slots) for site in problem.sites}
        self.stations = [site for site in problem.sites if slots[site.id]]
        self.slots = [slots[site.id] for site in self.stations]
        row = {site.id: index for index, site in enumerate(self.stations)}
        shares = {route.id: route.sites for route in problem.routes}
        self.swaps: Floats = np.zeros((len(row), problem.periods))
        self.by_route: dict[str, float] = defaultdict(float)
        for sent in plan.sent:
            if sent.site in row:
                self.swaps[row[sent.site], sent.period] += (come := sent.riders * shares[sent.route][sent.site])
                self.by_route[sent.route] += come
        self.held: Floats = self.swaps @ unpack(problem.model_copy(update={"routes": []})).holding.T

    def station_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "site": site.id,
                "name": site.name or "",
                "status": "new"
                if not site.existing_slots
                else "enlarged"
                if slots > site.existing_slots
                else "existing",
                "slots": slots,
                "new_slots": slots - site.existing_slots,
                "cost": _cost(site, slots),
                "swaps": round(float(swaps.sum()), 2),
                "most_slots_in_use": round(float(held.max()), 2),
            }
            for site, slots, swaps, held in zip(self.stations, self.slots, self.swaps, self.held, strict=True)
        ]


def _cost(site: Site, slots: int) -> float:
    return site.slot_cost * (slots - site.existing_slots) + (0 if site.existing_slots else site.build_cost)


def tables(problem: Problem, plan: Plan) -> Tables:
    """A plan as tables: its stations, their slots through the day, its routes and the riders sent."""
    usage, names = Usage(problem, plan), period_names(problem)
    time = "time" if problem.period_minutes else "period"
    axes = [axis for axis in ("lat", "lon", "x", "y") if any(getattr(site, axis) is not None for site in problem.sites)]
    columns = ["site", "name", "status", "slots", "new_slots", "cost", "swaps", "most_slots_in_use"]
    stations = [
        [*(row[column] for column in columns), *(getattr(site, axis) for axis in axes)]
        for site, row in zip(usage.stations, usage.station_rows(), strict=True)
    ]
    use = [
        [site.id, name, round(swaps, 3), round(held, 3), slots]
        for site, slots, *day in zip(
            usage.stations, usage.slots, usage.swaps.tolist(), usage.held.tolist(), strict=True
        )
        for name, swaps, held in zip(names, *day, strict=True)
    ]
    routes = [[r.id, round(sum(r.demand), 3), round(usage.by_route.get(r.id, 0.0), 3)] for r in problem.routes]
    sent = [[entry.route, entry.site, names[entry.period], round(entry.riders, 6)] for entry in plan.sent]
    return {
        "stations": [[*columns, *axes], *stations],
        "slot_use": [["site", time, "swaps", "slots_in_use", "slots"], *use],
        "routes": [["route", "riders", "served"], *routes],
        "sent": [["route", "site", time, "riders"], *sent],
    }


def exports(problem: Problem, plan: Plan, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The stations as GeoJSON, if they have coordinates."""
    usage = Usage(problem, plan)
    features = [
        {"type": "Feature", "geometry": {"type": "Point", "coordinates": [site.lon, site.lat]}, "properties": row}
        for site, row in zip(usage.stations, usage.station_rows(), strict=True)
        if site.lat is not None
    ]
    layer = {"type": "FeatureCollection", "features": features}
    return {"stations.geojson": json.dumps(layer, ensure_ascii=False).encode()} if features else {}
