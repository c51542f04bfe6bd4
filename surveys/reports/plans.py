"""A round's plan: its totals, its sites, and how it differs from another."""

from collections.abc import Iterable
from typing import Any

from surveys.models import Round
from surveys.reports.hiding import is_small

Row = dict[str, Any]

# A site is firm from this confidence, and busy and full from these shares of its capacity.
# A load is a mean over guesses, so even a site that is mostly full stays a little under its capacity.
FIRM, BUSY, FULL = 0.8, 0.85, 0.95


def name_of(site: Row) -> str:
    return site.get("name") or site["id"]


def brief(site: Row) -> Row:
    return {"id": site["id"], "name": name_of(site), "at": [site["lat"], site["lon"]]}


def plan_sites(finished: Round) -> list[Row]:
    """The open sites: those to build first, the firmest at the top."""
    rows = [_site_row(site) for site in finished.chosen_sites]
    return sorted(rows, key=lambda row: (not row["work"], row["existing"], -row["confidence"], row["name"]))


def other_sites(finished: Round) -> list[list[float]]:
    """The positions of those that could have been chosen, and were not."""
    return [
        [site["lat"], site["lon"]] for site in finished.sites if not site["chosen"] and site["status"] != "excluded"
    ]


def _site_row(site: Row) -> Row:
    hidden = is_small(site.get("citizens") or 0)
    load, capacity = None if hidden else site.get("load"), site.get("capacity")
    fill = load / capacity if capacity and load is not None else None
    existing = site["status"] == "existing"
    enlarged = existing and bool(site.get("enlarged"))
    return brief(site) | {
        **{name: site.get(name) or "" for name in ("description", "district", "cost_basis")},
        **{name: site.get(name) for name in ("points", "capacity", "measured_use", "run_cost", "confidence")},
        "existing": existing,
        "required": site["status"] == "required",
        "work": "Enlarge" if enlarged else "" if existing else "Build",
        "build_cost": site["build_cost"] if enlarged or not existing else None,
        "firm": site["confidence"] >= FIRM,
        "load": load,
        "load_hidden": hidden,
        "fill": fill,
        "pressure": "" if fill is None or fill < BUSY else "full" if fill >= FULL else "busy",
    }


def plan_totals(finished: Round, sites: list[Row]) -> Row:
    plan, facts = finished.plan, finished.diagnostics
    known, objective = facts.get("value_on_known_ratings"), plan["objective"]
    serving = finished.terms["goal"] == "service"
    return {
        **{name: plan.get(name) for name in ("objective", "build_cost", "run_cost", "reasons")},
        **{name: facts.get(name) for name in ("value_interval", "service_level", "share_unserved")},
        "candidates": sum(site["status"] in ("candidate", "required") for site in finished.sites),
        "to_build": sum(site["work"] == "Build" for site in sites),
        "to_enlarge": sum(site["work"] == "Enlarge" for site in sites),
        "existing": sum(site["existing"] for site in sites),
        "firm": sum(site["firm"] and not site["existing"] for site in sites),
        "full": [site["name"] for site in sites if site["pressure"] == "full"],
        "busy": [site["name"] for site in sites if site["pressure"] == "busy"],
        "stated_share": min(known / objective, 1) if serving and known is not None and objective > 0 else None,
        # A column shows only if the study uses it.
        "has": {
            name: any(site[name] not in (None, "", False) or (name == "load" and site["load_hidden"]) for site in sites)
            for name in ("district", "points", "capacity", "measured_use", "load")
        }
        | {"hidden_load": any(site["load_hidden"] for site in sites)},
    }


def differences(before: Iterable[Row], after: Iterable[Row]) -> Row:
    """The sites that were added, dropped or given another size. Rows need an id, and may have points."""
    old, new = ({site["id"]: site for site in sites} for sites in (before, after))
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
    if previous is None:
        return None
    before, after = (
        [brief(site) | {name: site[name] for name in ("points",) if name in site} for site in each.chosen_sites]
        for each in (previous, finished)
    )
    return differences(before, after) | {
        "round": previous.number,
        "answers": finished.answer_count - previous.answer_count,
        "settings": any(finished.terms.get(name) != value for name, value in previous.terms.items()),
    }
