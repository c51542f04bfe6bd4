"""Studies and advice as they stand in files."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from optim.errors import quoted
from optim.schema import Document, Id, Record, Share
from optim.siting.plan import Plan
from optim.siting.problem import MOST_PLACES, Place, SitingDocument, Trip, trip_faults, unknown_ids

MOST_STREETS = 500_000


class Question(Record):
    """The sites shown for one place: those in `shown`, or all but those in `except`."""

    place: Id
    shown: list[Id] | None = None
    except_: list[Id] | None = Field(None, alias="except")

    @property
    def listed(self) -> list[str]:
        return self.shown if self.shown is not None else self.except_ or []


class Answer(Question):
    """The best of the sites shown and its rating, or no site and 0 when none suits."""

    site: Id | None
    rating: Share


class Memory(Record):
    """What one round hands to the next, to start warm. It holds nothing about any one citizen."""

    plan: list[Id] = Field(default_factory=list)
    site_factors: dict[str, list[Annotated[float, Field(ge=-1e6, le=1e6)]]] = Field(default_factory=dict)


Point = Annotated[list[Annotated[float, Field(ge=-1e9, le=1e9)]], Field(min_length=2, max_length=2)]


class StudyFile(SitingDocument):
    """A siting problem with the answers so far, oldest first, in place of the ratings."""

    kind: Literal["study"]
    places: list[Place] = Field(max_length=MOST_PLACES)
    trips: list[Trip] = Field(max_length=MOST_PLACES)
    answers: list[Answer] = Field(default_factory=list, max_length=5 * MOST_PLACES)
    unanswered: list[Id] = Field(default_factory=list, description="A place for each question left unanswered.")
    streets: list[Annotated[list[Point], Field(min_length=2)]] = Field(
        default_factory=list,
        max_length=MOST_STREETS,
        description="Lines of [x, y] or [lon, lat], like the sites. They join where they share a point.",
    )
    memory: Memory = Field(default_factory=Memory)

    def faults(self) -> Iterator[str]:
        yield from super().faults()
        yield from trip_faults(self.places, self.trips)
        sites, places = {site.id for site in self.sites}, {place.id for place in self.places}
        yield from unknown_ids("unanswered", "place", self.unanswered, places)
        for index, answer in enumerate(self.answers):
            where = f"answers[{index}]"
            yield from unknown_ids(f"{where}.place", "place", [answer.place], places)
            if (answer.shown is None) == (answer.except_ is None):
                yield f'{where}: give either "shown" or "except". For a map of all sites, use "except": [].'
                continue
            field = "except" if answer.shown is None else "shown"
            yield from unknown_ids(f"{where}.{field}", "site", answer.listed, sites)
            if answer.site is None:
                if answer.rating > 0:
                    yield f"{where}.rating: is {answer.rating}, but no site is named. Name it, or use 0."
            elif answer.site not in sites:
                yield from unknown_ids(f"{where}.site", "site", [answer.site], sites)
            elif (answer.site in answer.listed) != (field == "shown"):
                yield f'{where}.site: {quoted(answer.site)} was not shown. Correct it, or "{field}".'


class SiteConfidence(Record):
    id: Id
    confidence: Share


class Advice(Document):
    """The outcome of one round. The plan's objective is an estimate."""

    plan: Plan
    questions: list[Question]
    sites: list[SiteConfidence]
    settled: bool
    diagnostics: dict[str, Any]
    memory: Memory

    def as_json(self) -> dict[str, Any]:
        questions = [question.model_dump(exclude_none=True) for question in self.questions]
        return self.model_dump(mode="json") | {"questions": questions}
