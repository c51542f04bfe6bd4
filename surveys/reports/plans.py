"""A round's plan: its totals, its sites, and how it differs from another."""

import math
from collections.abc import Iterable
from typing import Any

from surveys.models import Round, Site
from surveys.models.round_results import RoundSite
from surveys.rounds.plan_figures import (
    connections_paid,
    is_built,
    load_is_hidden,
    service_shares,
    shown_load,
    shown_reasons,
    shown_value,
    whom_uses_count,
)

# A part of a report. It is plain JSON, because a final report is frozen as such and shown by the same templates.
Row = dict[str, Any]

FIRM_CONFIDENCE = 0.8
# A site is busy and full from these shares of its capacity. A load is a mean over guesses, so even a site that is
# mostly full stays a little under its capacity.
BUSY = 0.85
FULL = 0.95


def brief(site: RoundSite) -> Row:
    """Enough of a site to name it and to mark it on a map."""
    return {"id": site.id, "name": site.label, "at": [site.lat, site.lon]}


def plan_sites(finished: Round) -> list[Row]:
    """List the open sites: those to build first, the firmest at the top."""
    rows = [_site_row(site) for site in finished.results.chosen_sites]
    return sorted(rows, key=lambda row: (not row["work"], row["existing"], -row["confidence"], row["name"]))


def passed_over(finished: Round) -> list[RoundSite]:
    """The sites that could have been chosen, and were not."""
    excluded = Site.Status.EXCLUDED.value
    return [site for site in finished.results.sites if not site.chosen and site.status != excluded]


def other_sites(finished: Round) -> list[list[float]]:
    """The positions of the sites that were passed over."""
    return [[site.lat, site.lon] for site in passed_over(finished)]


def _site_row(site: RoundSite) -> Row:
    load_hidden = load_is_hidden(site)
    fill = _fill(site)
    pressure = _pressure(fill)
    work = _work(site)
    return brief(site) | {
        "description": site.description,
        "district": site.district or "",
        "cost_basis": site.cost_basis,
        "points": site.points,
        "capacity": site.capacity,
        "measured_use": site.measured_use,
        "run_cost": site.run_cost,
        "confidence": site.confidence,
        "existing": site.status == Site.Status.EXISTING,
        "required": site.status == Site.Status.REQUIRED,
        "work": work,
        "build_cost": site.build_cost if work else None,
        "firm": site.confidence >= FIRM_CONFIDENCE,
        "firm_area": site.confidence < FIRM_CONFIDENCE <= site.area_confidence,
        "load": shown_load(site),
        "load_hidden": load_hidden,
        "fill": None if load_hidden else fill,
        # That a site is full tells only what its capacity does, and to leave it out would reverse the answer.
        "pressure": "" if load_hidden and pressure != "full" else pressure,
    }


def _fill(site: RoundSite) -> float | None:
    """In whole percent, rounded down, so that a site which shows 95% is one that counts as full."""
    if not site.capacity or site.load is None:
        return None
    return math.floor(round(100 * site.load / site.capacity, 3)) / 100


def _work(site: RoundSite) -> str:
    if not is_built(site):
        return ""
    return "Enlarge" if site.status == Site.Status.EXISTING else "Build"


def _pressure(fill: float | None) -> str:
    if fill is None or fill < BUSY:
        return ""
    return "full" if fill >= FULL else "busy"


def plan_totals(finished: Round, sites: list[Row]) -> Row:
    """Sum the plan up. `sites` are its `plan_sites`."""
    results = finished.results
    plan, diagnostics, settings = results.plan, results.diagnostics, results.settings
    interval = diagnostics.value_interval
    paid = connections_paid(results)
    connections = [
        {"name": connection.name, "cost": connection.cost, "sites": [site.label for site in connection.sites]}
        for connection in paid
    ]
    buildable = {Site.Status.CANDIDATE.value, Site.Status.REQUIRED.value}
    return {
        "for_town": diagnostics.sample is not None,
        "counts": whom_uses_count(results),
        "objective": shown_value(settings, plan.objective),
        "build_cost": plan.build_cost,
        "connections": connections,
        "connection_cost": sum(connection.cost for connection in paid),
        "run_cost": plan.run_cost,
        "reasons": shown_reasons(results),
        "value_interval": interval and [shown_value(settings, end) for end in interval],
        **service_shares(results)._asdict(),
        "candidates": sum(site.status in buildable for site in results.sites),
        "to_build": sum(site["work"] == "Build" for site in sites),
        "to_enlarge": sum(site["work"] == "Enlarge" for site in sites),
        "existing": sum(site["existing"] for site in sites),
        "firm": sum(site["firm"] and not site["existing"] for site in sites),
        "full": [site["name"] for site in sites if site["pressure"] == "full"],
        "busy": [site["name"] for site in sites if site["pressure"] == "busy"],
        "stated_share": _stated_share(finished),
        "has": _columns_in_use(sites),
    }


def _stated_share(finished: Round) -> float | None:
    """The share of the plan's service that rests on ratings which citizens gave. None where it has no meaning."""
    results = finished.results
    if results.diagnostics.sample:  # the respondents' ratings are no part of the town's
        return None
    stated, estimate = results.diagnostics.value_on_known_ratings, results.plan.objective
    if results.settings.goal != "service" or stated is None or estimate is None or estimate <= 0:
        return None
    return min(stated / estimate, 1)


def _columns_in_use(sites: list[Row]) -> dict[str, bool]:
    used = {
        name: any(site[name] for site in sites)
        for name in ("district", "points", "capacity", "measured_use", "firm_area")
    }
    hidden_load = any(site["load_hidden"] for site in sites)
    return used | {"load": hidden_load or any(site["load"] for site in sites), "hidden_load": hidden_load}


def differences(before: Iterable[Row], after: Iterable[Row]) -> Row:
    """List the sites that were added, dropped or given another size. Rows need an id, and may have points."""
    old = {site["id"]: site for site in before}
    new = {site["id"]: site for site in after}
    resized = [
        site | {"points_before": old[key].get("points")}
        for key, site in new.items()
        if key in old and "points" in old[key] and old[key]["points"] != site.get("points")
    ]
    changes = {
        "added": [site for key, site in new.items() if key not in old],
        "dropped": [site for key, site in old.items() if key not in new],
        "resized": resized,
    }
    return changes | {"count": sum(map(len, changes.values())), "kept": len(old.keys() & new.keys()) - len(resized)}


def changes_since(previous: Round | None, finished: Round) -> Row | None:
    """Compare a round with the one before it, if there is one."""
    if previous is None:
        return None
    return differences(_sized_sites(previous), _sized_sites(finished)) | {
        "round": previous.number,
        "answers": finished.answer_count - previous.answer_count,
        "settings": bool(previous.results.settings.changed_in(finished.results.settings)),
    }


def _sized_sites(finished: Round) -> list[Row]:
    return [
        brief(site) | {"points": site.points} if site.records("points") else brief(site)
        for site in finished.results.chosen_sites
    ]
