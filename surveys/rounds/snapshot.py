"""A study's rows as a study file. Citizens and places appear by number only."""

from bisect import bisect_right
from collections.abc import Mapping, Set
from dataclasses import dataclass

from django.db.models import QuerySet

from optim.io.streets import street_lines
from surveys.models import Place, Question, Round, Site, Study, Trip
from surveys.models.rounds import citizen_id
from surveys.models.studies import WEEKS_IN
from surveys.rounds.study_settings import Row, rules_of, site_entry


@dataclass(frozen=True)
class Snapshot:
    file: Row
    sites: dict[str, Site]  # by their ids in the file
    citizens: frozenset[int]
    asked: dict[str, tuple[int, int]]  # the key of each place and of its citizen, or in a usage study that twice
    answers: dict[int, int]  # the key of what each answer is about


def counted_answers(study: Study) -> QuerySet:
    """The answers, or in a usage study the reports, that reach a plan."""
    owner = "citizen__in" if study.mode == Study.Mode.USAGE else "place__citizen__in"
    return standing_answers(study).filter(**{owner: study.citizens.counted()})


def standing_answers(study: Study) -> QuerySet:
    return study.answers().filter(superseded=None)


def subject_of(study: Study) -> str:
    """The field that says what its questions and answers are about."""
    return "citizen" if study.mode == Study.Mode.USAGE else "place"


def take_snapshot(study: Study, citizens: Set[int] | None = None, *, with_excluded: bool = False) -> Snapshot:
    """Of the citizens who count, with or without those whom a planner excluded, or of those with the given keys.

    Nobody is locked out meanwhile. Rows are read before the rows that they point to, and dropped if those are gone.
    """
    usage = study.mode == Study.Mode.USAGE
    said = ("uses",) if usage else ("site", "rating")
    rows = standing_answers(study).order_by("pk")
    answers = list(rows.values_list("pk", subject_of(study), "all_but", "listed", "newest_site", *said))
    unanswered, trips, places = ([], [], []) if usage else (_unanswered(study), _trips(study), _places(study))
    counted = study.citizens.filter(confirmed=True) if with_excluded else study.citizens.counted()
    people = counted if citizens is None else study.citizens.all()
    districts = {
        key: district
        for key, district in people.order_by("pk").values_list("pk", "district")
        if citizens is None or key in citizens
    }
    sites = list(study.sites.select_related("group").order_by("pk"))
    keys, ids = [site.pk for site in sites], {site.pk: site.file_id for site in sites}

    def shown(all_but: bool, listed: list[int], newest: int) -> Row:
        if not all_but:
            return {"shown": [ids[key] for key in listed]}
        return {"except": [ids[key] for key in listed + keys[bisect_right(keys, newest) :]]}

    if usage:
        asked = {citizen_id(key): (key, key) for key in districts}
    else:
        asked = {place_id(key): (key, citizen) for key, citizen in places if citizen in districts}
    names = {key: name for name, (key, _) in asked.items()}
    answers = [row for row in answers if row[1] in names]

    entries = [site_entry(study, site) for site in sites]
    file = {"kind": "study", "version": 1, **rules_of(study, sites), "sites": entries}
    if usage:
        weeks = WEEKS_IN[study.period]
        file["citizens"] = list(asked)
        file["reports"] = [
            {"citizen": names[citizen], **shown(*showing), "uses": {ids[int(s)]: n * weeks for s, n in uses.items()}}
            for _, citizen, *showing, uses in answers
        ]
    else:
        file["places"] = [{"id": name, "citizen": citizen_id(citizen)} for name, (_, citizen) in asked.items()]
        file["trips"] = [trip for trip in trips if all(place in asked for place in trip["places"])]
        file["unanswered"] = [names[place] for place in unanswered if place in names]
        file["answers"] = [
            {"place": names[place], **shown(*showing), "site": ids.get(site), "rating": rating}
            for _, place, *showing, site, rating in answers
        ]
        if study.streets:
            file["streets"] = street_lines(study.streets)
    file |= _population(study, districts) | _memory(study)
    by_id = {site.file_id: site for site in sites}
    return Snapshot(file, by_id, frozenset(districts), asked, {row[0]: row[1] for row in answers})


def place_id(key: int) -> str:
    return f"p{key}"


def trip_id(key: int) -> str:
    return f"t{key}"


def _places(study: Study) -> list[tuple[int, int]]:
    return list(Place.objects.filter(citizen__study=study).order_by("pk").values_list("pk", "citizen"))


def _trips(study: Study) -> list[Row]:
    stops = Trip.objects.filter(citizen__study=study, places__isnull=False).order_by("pk", "places")
    trips: dict[int, Row] = {}
    for trip, citizen, per_week, needs, place in stops.values_list("pk", "citizen", "per_week", "needs", "places"):
        demand = per_week * WEEKS_IN[study.period]
        entry = {"id": trip_id(trip), "citizen": citizen_id(citizen), "demand": demand, "needs": needs, "places": []}
        trips.setdefault(trip, entry)["places"].append(place_id(place))
    return list(trips.values())


def _unanswered(study: Study) -> list[int]:
    """The places of the questions that each citizen has let pass since the last one that they answered."""
    last_answered: dict[int, int] = {}
    passed = []
    questions = study.questions().order_by("pk").values_list("pk", "place", "place__citizen", "state", "follow_up")
    for key, place, citizen, state, follow_up in questions.iterator():
        if state == Question.State.ANSWERED:
            last_answered[citizen] = key
        elif state == Question.State.SKIPPED or not follow_up:  # every visit ends on a follow-up that is left
            passed.append((key, place, citizen))
    return [place for key, place, citizen in passed if key > last_answered.get(citizen, 0)]


def _population(study: Study, district_of: Mapping[int, int]) -> Row:
    districts = {district.pk: district for district in study.districts.all()}
    if not districts:
        return {}
    return {
        "districts": [{"id": district.name, "population": district.population} for district in districts.values()],
        "citizen_districts": {
            citizen_id(citizen): districts[key].name for citizen, key in district_of.items() if key in districts
        },
        "weight_by_population": study.weight_by_population,
        "max_weight": study.max_weight,
    }


def _memory(study: Study) -> Row:
    """Factors that were learned from someone who has since been erased are not handed on."""
    tainted = study.erasures.exists()
    memory = study.rounds.filter(status=Round.Status.DONE).values_list("memory", flat=True).first()
    return {} if memory is None else {"memory": memory | ({"site_factors": {}} if tainted else {})}
