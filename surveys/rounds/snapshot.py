"""A study's rows as a study file. Citizens and places appear by number only."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from surveys.models import Answer, Place, Site, Study, Trip
from surveys.models.studies import WEEKS_IN


@dataclass(frozen=True)
class Snapshot:
    file: dict[str, Any]
    sites: dict[str, Site]  # by their ids in the file
    places: dict[str, int]
    last_answer: int


def take_snapshot(study: Study) -> Snapshot:
    """Rows are read before the rows that they point to, so this is whole without locking citizens out."""
    answers = list(
        Answer.objects.filter(place__citizen__study=study)
        .order_by("pk")
        .values_list("pk", "place", "all_but", "listed", "newest_site", "site", "rating")
    )
    trips = _trips(study)
    places = list(Place.objects.filter(citizen__study=study).order_by("pk").values_list("pk", "citizen"))
    sites = list(study.sites.order_by("pk"))

    keys, ids = [site.pk for site in sites], {site.pk: site.file_id for site in sites}
    file = {
        "kind": "study",
        "version": 1,
        **_money(study),
        "sites": [_site(site) for site in sites],
        "places": [{"id": place_id(place), "citizen": f"c{citizen}"} for place, citizen in places],
        "trips": trips,
        "answers": [
            {
                "place": place_id(place),
                "except" if all_but else "shown": [
                    ids[key] for key in listed + (keys[bisect_right(keys, newest) :] if all_but else [])
                ],
                "site": ids.get(site),
                "rating": rating,
            }
            for _, place, all_but, listed, newest, site, rating in answers
        ],
    }
    if previous := study.last_plan():
        file["memory"] = previous.memory
    return Snapshot(
        file=file,
        sites={site.file_id: site for site in sites},
        places={place_id(place): place for place, _ in places},
        last_answer=answers[-1][0] if answers else 0,
    )


def place_id(key: int) -> str:
    return f"p{key}"


def _money(study: Study) -> dict[str, Any]:
    money = {"goal": study.goal, "budget": study.budget, "run_budget": study.run_budget}
    if study.goal == Study.Goal.PROFIT:
        money["prize"] = (study.value_of_use or 0) * (study.residents_per_citizen or 1)
    return {name: value for name, value in money.items() if value is not None}


def _site(site: Site) -> dict[str, Any]:
    described = {name: text for name in ("name", "district") if (text := getattr(site, name))}
    return {
        "id": site.file_id,
        **described,
        "lat": site.lat,
        "lon": site.lon,
        "build_cost": site.build_cost,
        "run_cost": site.run_cost,
        "status": "excluded" if site.retired else site.status,
    }


def _trips(study: Study) -> list[dict[str, Any]]:
    stops = Trip.objects.filter(citizen__study=study, places__isnull=False).order_by("pk", "places")
    trips: dict[int, dict[str, Any]] = {}
    for trip, citizen, per_week, needs, place in stops.values_list("pk", "citizen", "per_week", "needs", "places"):
        demand = per_week * WEEKS_IN[study.period]
        entry = {"id": f"t{trip}", "citizen": f"c{citizen}", "demand": demand, "needs": needs, "places": []}
        trips.setdefault(trip, entry)["places"].append(place_id(place))
    return list(trips.values())
