"""A citizen's trips, the sites that a question shows, and the record of an answer."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.models import Answer, Citizen, Place, Question, Site, Study, Trip

MOST_TRIPS = 20
MOST_PLACES = 100


class SitesChanged(Exception):
    """The sites are no longer those that the citizen saw."""


@transaction.atomic
def add_trip(citizen: Citizen, place_names: Sequence[str], per_week: float) -> Trip:
    """A name that the citizen has used before is the same place. A new place gets its first question at once."""
    if citizen.trips.count() >= MOST_TRIPS:
        raise InputError(_("You can have up to %(most)d trips. Remove one first.") % {"most": MOST_TRIPS})
    known = {place.name.casefold(): place for place in citizen.places.all()}
    if len(known.keys() | {name.casefold() for name in place_names}) > MOST_PLACES:
        raise InputError(_("You have named too many places. Use one of your earlier names."))
    places = [known.get(name.casefold()) or citizen.places.create(name=name) for name in place_names]

    charging = citizen.study.service == Study.Service.CHARGING
    trip = citizen.trips.create(
        name=(" / " if charging else " → ").join(place.name for place in places),
        needs=Trip.Needs.ANY if charging else Trip.Needs.ALL,
        per_week=per_week,
    )
    trip.places.set(places)
    unasked = Place.objects.filter(trips=trip, answers=None).exclude(questions__state=Question.State.OPEN)
    Question.objects.bulk_create(Question(place=place) for place in unasked)
    return trip


@dataclass(frozen=True)
class Shelf:
    """A study's sites at one moment, from which each question shows its share."""

    offered: frozenset[int]
    held_back: frozenset[int]

    @classmethod
    def of(cls, study: Study) -> "Shelf":
        rows = list(study.sites.values_list("pk", "retired", "status"))
        held_back = frozenset(pk for pk, retired, status in rows if retired or status == Site.Status.EXCLUDED)
        return cls(frozenset(pk for pk, *_rest in rows) - held_back, held_back)

    def shown(self, question: Question) -> frozenset[int]:
        listed = frozenset(question.listed)
        return self.offered - listed if question.all_but else self.offered & listed

    def answer(self, question: Question, site: int | None, rating: float) -> Answer:
        """An unsaved answer that records what the question showed."""
        listed = self.held_back.union(question.listed) if question.all_but else self.shown(question)
        return Answer(
            question=question,
            place_id=question.place_id,
            all_but=question.all_but,
            listed=sorted(listed),
            newest_site=max(max(self.offered, default=0), max(self.held_back, default=0)),
            site_id=site,
            rating=rating,
        )


def fingerprint(sites: frozenset[int]) -> str:
    return hashlib.sha256(repr(sorted(sites)).encode()).hexdigest()[:16]


@transaction.atomic
def record_answer(question: Question, site: int | None, rating: float, *, seen: str) -> bool:
    """False if the question already has its answer. `seen` is the fingerprint of the sites on the page."""
    if Answer.objects.filter(question=question).exists():
        return False
    shelf = Shelf.of(question.place.citizen.study)
    shown = shelf.shown(question)
    if fingerprint(shown) != seen or (site is not None and site not in shown):
        raise SitesChanged
    shelf.answer(question, site, rating).save()
    # A question chosen without this answer might ask for it again.
    question.place.questions.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    Question.objects.filter(pk=question.pk).update(state=Question.State.ANSWERED)
    return True


def skip(question: Question) -> None:
    Question.objects.filter(pk=question.pk, state=Question.State.OPEN).update(state=Question.State.SKIPPED)
