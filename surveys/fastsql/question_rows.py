"""What `surveys.participation.question_queue` reads between one answer and the next."""

from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import QuerySet

from surveys.fastsql.prepared import prepared
from surveys.models import Answer, MapQuestion, Place, Question, Report, Round


class Said(NamedTuple):
    """What follow-ups need of a standing answer and its site. Model instances would take many times longer to make."""

    place: int
    rating: float
    site: int | None
    lat: float
    lon: float
    status: str
    capacity: float | None
    retired: bool


@prepared
def last_plan_time(study: int) -> QuerySet[Round, tuple[datetime | None]]:
    return Round.objects.filter(study=study, status=Round.Status.DONE).values_list("finished")[:1]


@prepared
def own_question(citizen: int, key: int) -> QuerySet[Question]:
    return Question.objects.filter(place__citizen=citizen, pk=key).select_related("place")


@prepared
def waiting_questions(citizen: int) -> QuerySet[Question]:
    return Question.objects.waiting().filter(place__citizen=citizen)


@prepared
def still_open(citizen: int, key: int) -> QuerySet[Question, tuple[int]]:
    return Question.objects.waiting().filter(place__citizen=citizen, pk=key).values_list("pk")


@prepared
def closed_questions(citizen: int, since: datetime) -> QuerySet[Question, tuple[int, str]]:
    closed = Question.objects.filter(place__citizen=citizen, closed__gt=since)
    return closed.order_by("-closed", "pk").values_list("pk", "state")


@prepared
def said(citizen: int) -> QuerySet[Answer, tuple[Any, ...]]:
    of_site = [f"site__{name}" for name in Said._fields[3:]]
    answers = Answer.objects.standing().filter(place__citizen=citizen).order_by("pk")
    return answers.values_list("place", "rating", "site", *of_site)


@prepared
def answer_to(question: int) -> QuerySet[Answer]:
    return Answer.objects.standing().filter(question=question).select_related("site")


@prepared
def standing_answers(citizen: int) -> QuerySet[Answer]:
    return Answer.objects.standing().filter(place__citizen=citizen).select_related("place", "site").order_by("pk")


@prepared
def places_in_use(citizen: int) -> QuerySet[Place, tuple[int]]:
    return Place.objects.filter(citizen=citizen, trips__isnull=False).values_list("pk")


@prepared
def waiting_maps(citizen: int) -> QuerySet[MapQuestion]:
    return MapQuestion.objects.filter(citizen=citizen, state=Question.State.OPEN).order_by("pk")


@prepared
def closed_maps(citizen: int, since: datetime) -> QuerySet[MapQuestion, tuple[int, str]]:
    closed = MapQuestion.objects.filter(citizen=citizen, closed__gt=since)
    return closed.order_by("-closed", "pk").values_list("pk", "state")


@prepared
def standing_reports(citizen: int) -> QuerySet[Report]:
    return Report.objects.standing().filter(citizen=citizen).order_by("pk")
