"""A study's rows as a study file. Citizens and places appear by number only."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from optim.io.streets import street_lines
from surveys.models import Place, Question, Site, Study, Trip
from surveys.models.studies import WEEKS_IN

Row = dict[str, Any]


@dataclass(frozen=True)
class Snapshot:
    file: Row
    sites: dict[str, Site]  # by their ids in the file
    asked: dict[str, int]  # the key of each place, or in a usage study of each citizen
    last_answer: int


def counted_answers(study: Study) -> QuerySet:
    """The answers, or in a usage study the reports, that reach a plan."""
    owner = "citizen__in" if study.mode == Study.Mode.USAGE else "place__citizen__in"
    return study.answers().filter(**{owner: study.citizens.counted()})


def take_snapshot(study: Study) -> Snapshot:
    """Rows are read before the rows that they point to, so this is whole without locking citizens out."""
    answers = list(study.answers().order_by("pk").values())
    usage = study.mode == Study.Mode.USAGE
    people, asked = _citizens(study) if usage else _places_and_trips(study)
    sites = list(study.sites.order_by("pk"))
    keys, ids = [site.pk for site in sites], {site.pk: site.file_id for site in sites}

    def shown(answer: Row) -> Row:
        if not answer["all_but"]:
            return {"shown": [ids[key] for key in answer["listed"]]}
        return {"except": [ids[key] for key in answer["listed"] + keys[bisect_right(keys, answer["newest_site"]) :]]}

    file = {"kind": "study", "version": 1, **_money(study), "sites": [_site(site) for site in sites], **people}
    if usage:
        file["reports"] = [shown(row) | _report(row, ids, WEEKS_IN[study.period]) for row in answers]
    else:
        file["answers"] = [
            {"place": place_id(row["place_id"]), **shown(row), "site": ids.get(row["site_id"]), "rating": row["rating"]}
            for row in answers
        ]
        if study.streets:
            file["streets"] = street_lines(study.streets)
    if previous := study.last_plan():
        file["memory"] = previous.memory
    return Snapshot(file, {site.file_id: site for site in sites}, asked, answers[-1]["id"] if answers else 0)


def _citizens(study: Study) -> tuple[Row, dict[str, int]]:
    keys = {f"c{key}": key for key in study.citizens.order_by("pk").values_list("pk", flat=True)}
    return {"citizens": list(keys)}, keys


def _report(row: Row, ids: dict[int, str], weeks: float) -> Row:
    uses = {ids[int(site)]: times * weeks for site, times in row["uses"].items()}
    return {"citizen": f"c{row['citizen_id']}", "uses": uses}


def _places_and_trips(study: Study) -> tuple[Row, dict[str, int]]:
    unanswered, trips = _unanswered(study), _trips(study)
    places = list(Place.objects.filter(citizen__study=study).order_by("pk").values_list("pk", "citizen"))
    listed = [{"id": place_id(place), "citizen": f"c{citizen}"} for place, citizen in places]
    return {"places": listed, "trips": trips, "unanswered": unanswered}, {place_id(key): key for key, _ in places}


def _unanswered(study: Study) -> list[str]:
    """The places of the questions that each citizen has let pass since the last one that they answered."""
    last_answered: dict[int, int] = {}
    passed = []
    for key, place, citizen, state in (
        study.questions().order_by("pk").values_list("pk", "place", "place__citizen", "state")
    ):
        if state == Question.State.ANSWERED:
            last_answered[citizen] = key
        else:
            passed.append((key, place, citizen))
    return [place_id(place) for key, place, citizen in passed if key > last_answered.get(citizen, 0)]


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
