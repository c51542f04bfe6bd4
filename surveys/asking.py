"""What a citizen does in a study: naming trips, and giving, skipping, undoing and changing answers."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.answering import find_question, save_answer
from surveys.models import Answer, Citizen, MapQuestion, Place, Question, Report, Study, Trip
from surveys.prepared import prepared
from surveys.shelf import Shelf, fingerprint

__all__ = ["Shelf", "add_trip", "change_answer", "fingerprint", "record_answer", "skip", "undo"]

MOST_TRIPS = 20
MOST_PLACES = 100


def hold(citizen: Citizen) -> None:
    """Make this citizen's other requests wait for the end of the transaction."""
    _locked(citizen.pk)


@prepared
def _locked(citizen: int) -> QuerySet[Citizen, tuple[int]]:
    return Citizen.objects.select_for_update(no_key=True).filter(pk=citizen).values_list("pk")


@transaction.atomic
def add_trip(citizen: Citizen, place_names: Sequence[str], per_week: float, *, after: int | None = None) -> Trip:
    """A name that the citizen has used before is the same place. A new place gets its first question at once.

    `after` is the key of the newest trip that the form showed, by which a double submit makes one trip.
    """
    hold(citizen)
    known = {place.name.casefold(): place for place in citizen.places.all()}
    if len(known.keys() | {name.casefold() for name in place_names}) > MOST_PLACES:
        raise InputError(_("You have named too many places. Use one of your earlier names."))
    places = [known.get(name.casefold()) or citizen.places.create(name=name) for name in place_names]

    charging = citizen.study.service == Study.Service.CHARGING
    name = (" / " if charging else " → ").join(place.name for place in places)
    if after is not None and (twin := citizen.trips.filter(name=name, pk__gt=after).first()):
        return twin
    if citizen.trips.count() >= MOST_TRIPS:
        raise InputError(_("You can have up to %(most)d trips. Remove one first.") % {"most": MOST_TRIPS})
    trip = citizen.trips.create(name=name, needs=Trip.Needs.ANY if charging else Trip.Needs.ALL, per_week=per_week)
    trip.places.set(places)
    unasked = Place.objects.filter(trips=trip, answers=None).exclude(questions__state=Question.State.OPEN)
    Question.objects.bulk_create((Question(place=place) for place in unasked.order_by("pk")), ignore_conflicts=True)
    return trip


def record_answer(
    question: Question, site: int | None, rating: float, *, seen: str, offered: frozenset[int] | None = None
) -> bool:
    """`save_answer`, for those who hold the question's row."""
    citizen = question.place.citizen
    found = find_question(citizen.study.slug, question.pk, {"pk": citizen.pk})
    return found is not None and save_answer(found, site, rating, seen, offered)


def skip(question: Question | MapQuestion) -> None:
    waiting = type(question).objects.filter(pk=question.pk, state=Question.State.OPEN)
    waiting.update(state=Question.State.SKIPPED, closed=timezone.now())


def supersede(given: Answer | Report, state: str) -> Any:
    """Take an answer back, and give a copy of its question in this state. None if it was taken back already."""
    if not type(given).objects.standing().filter(pk=given.pk).update(superseded=timezone.now()):
        return None
    asked = given.question
    siblings: QuerySet = given.place.questions.all() if isinstance(given, Answer) else given.citizen.maps.all()
    # A place has one open question. Of a citizen's maps, only a follow-up rests on the answer.
    outdated = siblings if isinstance(given, Answer) else siblings.filter(follow_up=True)
    outdated.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    owner = "place_id" if isinstance(given, Answer) else "citizen_id"
    fields = {name: getattr(asked, name) for name in (owner, "round_id", "all_but", "listed", "follow_up")}
    return siblings.create(state=state, **fields)


@transaction.atomic
def undo(given: Answer | Report) -> Question | MapQuestion | None:
    """The question is open again, and no longer counts against the cap."""
    again = supersede(given, Question.State.OPEN)
    type(given.question).objects.filter(pk=given.question_id).update(closed=None)
    return again


@transaction.atomic
def change_answer(
    answer: Answer, site: int | None, rating: float, *, seen: str, offered: frozenset[int] | None
) -> bool:
    """False if it was changed already. The old answer stands unless the new one is stored."""
    again = supersede(answer, Question.State.WITHDRAWN)
    if again is None:
        return False
    record_answer(again, site, rating, seen=seen, offered=offered)
    Question.objects.filter(pk=again.pk).update(closed=None)  # the cap has counted the first one
    return True
