"""Which question a citizen gets next, and how far they have come. Nobody waits for a round."""

from abc import ABC, abstractmethod
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet

from surveys.fastsql import question_rows as rows
from surveys.locks import lock_citizen
from surveys.models import Answer, Citizen, MapQuestion, Question, Report, Site, Study
from surveys.participation.rating_answers import LARGEST_KEY
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.rounds.questions import sites_in_doubt

# Follow-ups end at this many answers about one place, or in a usage study this many maps.
DEEPEST = 5
# A follow-up looks for sites in doubt among this many neighbours of the citizen's first choice.
NEIGHBOURS = 30
BARELY = 0.25
SURE_TO_OPEN = (Site.Status.EXISTING, Site.Status.REQUIRED)


class FollowUp(NamedTuple):
    """A question that could be asked next. Many are weighed for each one that is saved."""

    all_but: bool
    listed: list[int]
    depth: int  # the most that it and those after it may come to
    about: dict[str, int]  # its place or its citizen, as the question's field


class QuestionQueue(ABC):
    """A citizen's questions since the last round."""

    model: Any

    def __init__(self, citizen: Citizen) -> None:
        self.citizen, self.study = citizen, citizen.study

    @staticmethod
    def of(citizen: Citizen) -> "QuestionQueue":
        return UsageQueue(citizen) if citizen.study.mode == Study.Mode.USAGE else RatingQueue(citizen)

    @abstractmethod
    def questions(self) -> QuerySet: ...

    @abstractmethod
    def _waiting(self) -> list[Any]: ...

    @abstractmethod
    def _closed_since(self, moment: datetime) -> list[tuple[int, str]]: ...

    @abstractmethod
    def _answers(self) -> list[Any]: ...

    @abstractmethod
    def _answer_to(self, question: int) -> Answer | Report | None: ...

    @abstractmethod
    def _follow_ups(self) -> list[FollowUp]:
        """The most useful first."""

    @abstractmethod
    def _depth_left(self, question: Any) -> int: ...

    @cached_property
    def catalogue(self) -> SiteCatalogue:
        return SiteCatalogue.of(self.study)

    @cached_property
    def doubt(self) -> frozenset[int] | None:
        return sites_in_doubt(self.study)

    @cached_property
    def answers(self) -> list[Any]:
        """The standing ones, oldest first."""
        return self._answers()

    @cached_property
    def closed(self) -> list[tuple[int, str]]:
        """The key and state of each, the last one first."""
        finished = next((moment for (moment,) in rows.last_plan_time(self.study.pk)), None)
        return self._closed_since(finished or datetime(2000, 1, 1, tzinfo=UTC))

    @cached_property
    def waiting(self) -> list[Any]:
        return [question for question in self._waiting() if self.catalogue.shows_any(question)]

    @cached_property
    def skipped(self) -> list[Any]:
        keys = [key for key, state in self.closed if state == Question.State.SKIPPED]
        return list(self.questions().filter(pk__in=keys).order_by("pk")) if keys else []

    @property
    def latest(self) -> Answer | Report | None:
        """The answer to undo, if giving it was the last thing that the citizen did."""
        return self._answer_to(self.closed[0][0]) if self.closed else None

    @property
    def allowance(self) -> int:
        return max(0, self.study.questions_per_round - len(self.closed))

    @cached_property
    def most_left(self) -> int:
        """Answers may end a line of follow-ups early, so fewer may come."""
        ahead = sum(map(self._depth_left, self.waiting))
        if ahead < self.allowance:
            ahead += sum(follow_up.depth for follow_up in self._follow_ups())
        return min(self.allowance, ahead)

    def next_question(self) -> Question | MapQuestion | None:
        if not self.allowance:
            return None
        if self.waiting:
            return self.waiting[0]
        follow_ups = self._follow_ups()
        if not follow_ups:
            return None
        with transaction.atomic():
            lock_citizen(self.citizen)
            # Another tab, or a round, may have been quicker. One whose sites have all gone is in the way.
            for question in self._waiting():
                if self.catalogue.shows_any(question):
                    return question
                self.questions().filter(pk=question.pk).update(state=Question.State.WITHDRAWN)
            best = follow_ups[0]
            question = self.model(follow_up=True, all_but=best.all_but, listed=best.listed, **best.about)
            self.model.objects.bulk_create([question], ignore_conflicts=True)
            return next(iter(self._waiting()), None)


class RatingQueue(QuestionQueue):
    model = Question

    def questions(self) -> QuerySet[Question]:
        return Question.objects.filter(place__citizen=self.citizen).select_related("place")

    def question(self, key: int) -> Question | None:
        return next(iter(rows.own_question(self.citizen.pk, key)), None) if key <= LARGEST_KEY else None

    def _waiting(self) -> list[Question]:
        return rows.waiting_questions(self.citizen.pk)

    def _closed_since(self, moment: datetime) -> list[tuple[int, str]]:
        return rows.closed_questions(self.citizen.pk, moment)

    def _answers(self) -> list[Answer]:
        return rows.standing_answers(self.citizen.pk)

    def _answer_to(self, question: int) -> Answer | None:
        return next(iter(rows.answer_to(question)), None)

    @cached_property
    def _by_place(self) -> dict[int, list[rows.Said]]:
        found: dict[int, list[rows.Said]] = {}
        for answer in map(rows.Said._make, rows.said(self.citizen.pk)):
            found.setdefault(answer.place, []).append(answer)
        return found

    def after(self, question: Question) -> Question | None:
        """The one to come once this is answered, if that does not depend on the answer."""
        others = (each for each in self.waiting if each.place_id != question.place_id)
        return next(others, None) if self.allowance > 1 else None

    def about(self, place: int) -> list[rows.Said]:
        return self._by_place.get(place, [])

    def _depth_left(self, question: Question) -> int:
        return self._depth_at(question.place_id)

    def _depth_at(self, place: int) -> int:
        return 1 if self.doubt == frozenset() else max(1, DEEPEST - len(self.about(place)))

    def _follow_ups(self) -> list[FollowUp]:
        resting = {question.place_id for question in self.waiting + self.skipped}
        in_use = {place for (place,) in rows.places_in_use(self.citizen.pk)}
        return sorted(filter(None, map(self._follow_up, sorted(in_use - resting))), key=lambda each: -each.depth)

    def _follow_up(self, place: int) -> FollowUp | None:
        answers = self.about(place)
        named = [answer for answer in answers if answer.site]
        if not named or len(answers) >= DEEPEST or min(answer.rating for answer in answers) <= BARELY:
            return None
        if any(each.status in SURE_TO_OPEN and each.capacity is None and not each.retired for each in named):
            return None  # the next best would never be needed
        keys = {answer.site for answer in named if answer.site}
        if self.doubt is not None:
            near = self.catalogue.neighbours(named[0].lat, named[0].lon, NEIGHBOURS)
            keys = set(self.doubt.intersection(near) - keys)
        question = FollowUp(self.doubt is None, sorted(keys), self._depth_at(place), {"place_id": place})
        return question if self.catalogue.shows_any(question) else None


class UsageQueue(QuestionQueue):
    model = MapQuestion

    def questions(self) -> QuerySet[MapQuestion]:
        return self.citizen.maps.all()

    def _waiting(self) -> list[MapQuestion]:
        return rows.waiting_maps(self.citizen.pk)

    def _closed_since(self, moment: datetime) -> list[tuple[int, str]]:
        return rows.closed_maps(self.citizen.pk, moment)

    def _answers(self) -> list[Report]:
        return rows.standing_reports(self.citizen.pk)

    def _answer_to(self, question: int) -> Report | None:
        return next((report for report in self.answers if report.question_id == question), None)

    def _depth_left(self, question: MapQuestion) -> int:
        last = not self.waiting or question == self.waiting[-1]
        return max(1, DEEPEST - len(self.answers) - len(self.waiting[1:])) if last else 1

    def _follow_ups(self) -> list[FollowUp]:
        """The map without the sites that the citizen has named so far."""
        reports = self.answers
        if self.waiting or self.skipped or not 0 < len(reports) < DEEPEST or not reports[-1].uses:
            return []
        used = {site for report in reports for site in report.by_site()}
        listed = used if self.doubt is None else self.doubt - used
        question = FollowUp(self.doubt is None, sorted(listed), DEEPEST - len(reports), {"citizen_id": self.citizen.pk})
        return [question] if self.catalogue.shows_any(question) else []
