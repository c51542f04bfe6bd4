"""A citizen's trips, the sites that a question shows, and the record of an answer."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models.functions import Lower
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.models import Answer, Citizen, MapQuestion, Place, Question, Site, Study, Trip
from surveys.models.answers import SiteChoice

MOST_TRIPS = 20
MOST_PLACES = 100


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
    newest: int

    @classmethod
    def of(cls, study: Study) -> "Shelf":
        rows = list(study.sites.values_list("pk", "retired", "status"))
        held_back = frozenset(pk for pk, retired, status in rows if retired or status == Site.Status.EXCLUDED)
        keys = frozenset(row[0] for row in rows)
        return cls(keys - held_back, held_back, max(keys, default=0))

    def shown(self, question: SiteChoice) -> frozenset[int]:
        return _share(question, self.offered)

    def confirm(self, question: SiteChoice, seen: str, named: set[int]) -> None:
        """Refuse an answer about other sites than the question shows now."""
        shown = self.shown(question)
        if fingerprint(shown) != seen or not named <= shown:
            raise InputError(_("The sites have just changed, so nothing was saved. Please answer again."))

    def record(self, question: SiteChoice) -> dict[str, Any]:
        """The fields in which an answer keeps what its question showed."""
        listed = self.held_back.union(question.listed) if question.all_but else self.shown(question)
        return {"all_but": question.all_but, "listed": sorted(listed), "newest_site": self.newest}

    def answer(self, question: Question, site: int | None, rating: float) -> Answer:
        """An unsaved answer."""
        return Answer(
            question=question, place_id=question.place_id, site_id=site, rating=rating, **self.record(question)
        )


def sites_shown(question: SiteChoice, study: Study) -> list[Site]:
    offered = list(study.sites.offered().order_by(Lower("name"), "code"))
    shown = _share(question, frozenset(site.pk for site in offered))
    return [site for site in offered if site.pk in shown]


def _share(question: SiteChoice, offered: frozenset[int]) -> frozenset[int]:
    listed = frozenset(question.listed)
    return offered - listed if question.all_but else offered & listed


def fingerprint(sites: frozenset[int]) -> str:
    return hashlib.sha256(repr(sorted(sites)).encode()).hexdigest()[:16]


@transaction.atomic
def record_answer(question: Question, site: int | None, rating: float, *, seen: str) -> bool:
    """False if the question already has its answer. `seen` is the fingerprint of the sites on the page."""
    if Answer.objects.filter(question=question).exists():
        return False
    shelf = Shelf.of(question.place.citizen.study)
    shelf.confirm(question, seen, set() if site is None else {site})
    shelf.answer(question, site, rating).save()
    # A question chosen without this answer might ask for it again.
    question.place.questions.filter(state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)
    Question.objects.filter(pk=question.pk).update(state=Question.State.ANSWERED)
    return True


def skip(question: Question | MapQuestion) -> None:
    type(question).objects.filter(pk=question.pk, state=Question.State.OPEN).update(state=Question.State.SKIPPED)
