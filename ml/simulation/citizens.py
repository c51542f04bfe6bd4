"""Simulated citizens, who know their true ratings and answer as the publication assumes, or less well."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ml.rating.study import NO_SITE, PlaceAnswer, PlaceQuestion
from optim.siting.instance import Floats, Indices, Instance, Ratings


def honest_answer(question: PlaceQuestion, truth: Mapping[int, float], rng: np.random.Generator) -> PlaceAnswer:
    """The best site shown, with ties broken at random, or none."""
    shown = {site: rating for site, rating in truth.items() if rating > 0 and question.shows(site)}
    if not shown:
        return PlaceAnswer(question, NO_SITE, 0.0)
    best = max(shown.values())
    tied = sorted(site for site, rating in shown.items() if rating == best)
    return PlaceAnswer(question, tied[rng.integers(len(tied))], best)


@dataclass(frozen=True)
class Habits:
    """How simulated citizens fall short of the publication's."""

    random_share: float = 0.0  # of answers
    off_by_one_share: float = 0.0  # of ratings
    leave_chance: float = 0.0  # for good, at each question
    view_metres: float = math.inf  # they see sites up to this far east, west, north or south


class Crowd:
    """A town's simulated citizens."""

    def __init__(
        self, instance: Instance, truth: Ratings, rng: np.random.Generator, habits: Habits, positions: Floats | None
    ) -> None:
        self.instance, self.truth, self.rng, self.habits, self.positions = instance, truth, rng, habits, positions
        self._gone: set[int] = set()

    def answer(self, question: PlaceQuestion) -> PlaceAnswer | None:
        """None if the citizen has left the study."""
        rng, habits, citizen = self.rng, self.habits, int(self.instance.place_citizen[question.place])
        if citizen in self._gone or rng.random() < habits.leave_chance:
            self._gone.add(citizen)
            return None
        if rng.random() < habits.random_share:
            sites = np.arange(len(self.instance.site_ids))
            shown, level = (
                np.setdiff1d(sites, question.listed) if question.all_but else question.listed,
                int(rng.integers(5)),
            )
            return PlaceAnswer(question, int(rng.choice(shown)) if level else NO_SITE, level / 4)
        ratings = ratings_of(self.truth, question.place)
        if self.positions is not None and habits.view_metres < math.inf:
            away = np.abs(self.instance.positions - self.positions[question.place]).max(axis=1)
            ratings = {site: rating for site, rating in ratings.items() if away[site] <= habits.view_metres}
        honest = honest_answer(question, ratings, rng)
        if honest.site != NO_SITE and rng.random() < habits.off_by_one_share:
            return honest._replace(rating=float(np.clip(honest.rating + rng.choice((-0.25, 0.25)), 0.25, 1)))
        return honest


def ratings_of(truth: Ratings, place: int) -> dict[int, float]:
    span = slice(*truth.indptr[place : place + 2])
    return dict(zip(truth.indices[span].tolist(), truth.data[span].tolist(), strict=True))


def effort_per_question(truth: Ratings, place_citizen: Indices) -> Floats:
    """What one question about each place adds to the effort ψ.

    Knowing a citizen fully takes one question per suitable site of each place, and one more to hear
    "none". ψ is the share of those that were asked, averaged over citizens.
    """
    needed = np.bincount(place_citizen, np.diff(truth.indptr) + 1)
    return 1 / (needed[place_citizen] * len(needed))
