"""A study with sites and places numbered, as the surrogates and the choice of questions use it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ml.common.population import Population
from ml.formats import Memory, Question, StudyFile
from optim.io.geo import to_metres
from optim.siting.instance import Floats, Indices, Instance

NO_SITE = -1


class PlaceQuestion(NamedTuple):
    """A question. It shows the sites `listed`, or with `all_but` every other one."""

    place: int
    listed: tuple[int, ...]
    all_but: bool

    def shows(self, site: int) -> bool:
        return (site in self.listed) != self.all_but

    def as_question(self, instance: Instance) -> Question:
        sites = [instance.site_ids[site] for site in self.listed]
        return Question.model_validate(
            {"place": instance.place_ids[self.place], "except" if self.all_but else "shown": sites}
        )


class PlaceAnswer(NamedTuple):
    """An answer."""

    question: PlaceQuestion
    site: int
    rating: float


@dataclass(frozen=True, eq=False)
class RatingStudy:
    instance: Instance
    answers: list[PlaceAnswer]
    memory: Memory = field(default_factory=Memory)
    unanswered: list[int] = field(default_factory=list)  # a place for each question that got no answer
    streets: list[Floats] = field(default_factory=list)  # lines, in the metres of the town's positions
    population: Population | None = None  # if it is `applied`, the town's demand is weighted to it

    @classmethod
    def of(cls, file: StudyFile) -> "RatingStudy":
        instance = Instance.of(file, file.places, file.trips)
        answers = [
            PlaceAnswer(
                numbered_question(instance, answer),
                NO_SITE if answer.site is None else instance.site_index[answer.site],
                answer.rating,
            )
            for answer in file.answers
        ]
        unanswered = [instance.place_index[place] for place in file.unanswered]
        population = Population.of(file, list(dict.fromkeys(place.citizen for place in file.places)))
        study = cls(instance, answers, file.memory, unanswered, _streets_in_metres(file), population)
        return study.reweighted() if file.weight_by_population else study

    def reweighted(self) -> "RatingStudy":
        """Weighted to the population if this study is as answered, and the other way round."""
        if self.population is None:
            return self
        instance = replace(self.instance, demand=self.instance.demand * self.population.switch[self.trip_citizen])
        return replace(self, instance=instance, population=self.population.switched())

    @cached_property
    def trip_citizen(self) -> Indices:
        stops = self.instance.trip_places
        return self.instance.place_citizen[stops.indices[stops.indptr[:-1]]]

    @cached_property
    def place_demand(self) -> Floats:
        """The uses that depend on each place."""
        return self.instance.trip_places.T @ self.instance.demand

    @cached_property
    def times_asked(self) -> np.ndarray:
        places = np.array([answer.question.place for answer in self.answers], dtype=np.intp)
        return np.bincount(places, minlength=len(self.instance.place_ids))


def _streets_in_metres(file: StudyFile) -> list[Floats]:
    lines = [np.array(line) for line in file.streets]
    if not lines or not file.sites or file.sites[0].lat is None:
        return lines
    sites = np.array([(site.lat, site.lon) for site in file.sites])
    points = to_metres(np.concatenate(lines)[:, ::-1], around=sites)
    return np.split(points, np.cumsum([len(line) for line in lines[:-1]], dtype=np.intp))


def numbered_question(instance: Instance, question: Question) -> PlaceQuestion:
    listed = tuple(sorted({instance.site_index[site] for site in question.listed}))
    return PlaceQuestion(instance.place_index[question.place], listed, question.shown is None)
