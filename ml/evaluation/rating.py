"""Holding answers out of a rating study, and guessing them with a surrogate and with simple rules.

An answer is the best of the sites shown, so that is what is guessed, and not the named site's rating.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from ml.evaluation.held_out import Trial
from ml.evaluation.protocol import HELD_SHARE, LEVELS
from ml.evaluation.scores import Guesses, Row, confusion, hits, level_of
from ml.formats import Memory
from ml.rating.evidence import Evidence
from ml.rating.study import NO_SITE, PlaceAnswer, RatingStudy
from ml.surrogates import SurrogateChoice, make_surrogate
from ml.surrogates.held_out import best_shown
from optim.siting.instance import Floats, Mask, Ratings

# A group's mean counts the overall mean as this many answers.
SHRINKAGE = 3
DISTANCE_BINS = 8


def split(answers: Sequence[PlaceAnswer], rng: np.random.Generator) -> tuple[list[PlaceAnswer], list[PlaceAnswer]]:
    """The answers to learn from, and at most one held-out answer of each place.

    What a place said after that answer is dropped: a follow-up leaves out the site just named, and is capped by
    its rating. Nor is it simply the last answer that is held out, since follow-ups end on poor ratings.
    """
    kept: list[PlaceAnswer] = []
    held: dict[int, PlaceAnswer] = {}
    for answer, drawn in zip(answers, rng.random(len(answers)) < HELD_SHARE, strict=True):
        if answer.question.place in held:
            continue
        if drawn:
            held[answer.question.place] = answer
        else:
            kept.append(answer)
    return kept, list(held.values())


class RatingTrial(Trial):
    study: RatingStudy
    held: list[PlaceAnswer]

    def __init__(self, study: RatingStudy, seed: int) -> None:
        rng, instance = np.random.default_rng([seed, 3]), study.instance
        self.study, self.seed = study, seed
        self.kept, self.held = split(study.answers, rng)
        self.places = np.array([answer.question.place for answer in self.held], dtype=np.intp)
        self.given = np.array([answer.rating for answer in self.held])
        self.citizen = instance.place_citizen[self.places]
        self.shown, self.named = np.zeros((2, len(self.held), instance.shape[1]), dtype=bool)
        for row, answer in enumerate(self.held):
            self.shown[row] = self._shown(answer)
            self.named[row, answer.site] = answer.site != NO_SITE
        later = np.isin(self.places, [answer.question.place for answer in self.kept])
        self.kinds = {"first": ~later, "later": later}
        # A place is learned from once the share passes its turn. Held-out places always keep their own past.
        self._turn = rng.random(instance.shape[0])
        self._turn[self.places] = 0

    def _shown(self, answer: PlaceAnswer) -> Mask:
        shown = np.full(self.study.instance.shape[1], answer.question.all_but)
        shown[list(answer.question.listed)] = not answer.question.all_but
        return shown

    def guess(self, surrogate: SurrogateChoice, share: float) -> tuple[Guesses, int]:
        answers = [answer for answer in self.kept if self._turn[answer.question.place] <= share]
        # The memory was learned from the held-out answers too.
        study, model = replace(self.study, answers=answers, memory=Memory()), make_surrogate(surrogate)
        model.fit(study, Evidence.of(study), self.fitting_rng())
        draws, wins = model.draws or [model.predict()], np.zeros(self.shown.shape)
        best = np.array([self._best_shown(draw, wins) for draw in draws])
        chances = (level_of(best)[:, :, None] == np.arange(len(LEVELS))).mean(axis=0) if model.draws else None
        return Guesses(best.mean(axis=0), hits(wins, self.shown, self.named), chances), len(answers)

    def confusion(self, guesses: Guesses) -> list[Row]:
        return confusion(guesses, self.given)

    def _best_shown(self, ratings: Ratings, wins: Floats) -> Floats:
        """Each held-out answer's rating by these ratings. The sites that it could name share one of the `wins`."""
        best = best_shown(ratings, self.held)
        wins[best.answer, best.site] += 1 / best.ties
        return best.rating

    def baselines(self) -> dict[str, Guesses]:
        positions, count = self.study.instance.positions, len(self.kept)
        popularity = np.bincount([r.site for r in self.kept if r.site != NO_SITE], minlength=len(positions))
        last_rating: dict[int, float] = {}
        last_site: dict[int, int] = {}
        before, gaps, nearness = [], [], np.zeros(self.shown.shape)
        for number, answer in enumerate(self.kept + self.held):
            place, favour, gap = answer.question.place, popularity.astype(np.float64), np.inf
            if place in last_site:
                favour = -np.linalg.norm(positions - positions[last_site[place]], axis=1)
                gap = -favour[self._shown(answer)].max(initial=-np.inf)
            before.append(last_rating.get(place))
            gaps.append(gap)
            if number >= count:
                nearness[number - count] = favour
                continue
            last_rating[place] = answer.rating
            if answer.site != NO_SITE:
                last_site[place] = answer.site

        known = [gap for gap in gaps[:count] if gap < np.inf] or [0.0]
        distance = np.searchsorted(np.quantile(known, np.arange(1, DISTANCE_BINS + 1) / DISTANCE_BINS), gaps)
        ratings = np.array([answer.rating for answer in self.kept])
        average = np.full(len(before), ratings.mean() if count else 0.0)
        usual = _group_means(before, ratings, average)
        by_distance = _group_means(list(zip(before, distance.tolist(), strict=True)), ratings, usual)
        rules = {"average": (average, 0), "popular": (usual, popularity), "nearest": (by_distance, nearness)}
        return {
            name: Guesses(value[count:], hits(np.asarray(favour, dtype=np.float64), self.shown, self.named))
            for name, (value, favour) in rules.items()
        }


def _group_means(groups: Sequence[Hashable], ratings: Floats, otherwise: Floats) -> Floats:
    """For every answer, the mean rating in its group. Only the first answers have `ratings` to learn from."""
    totals: dict[Hashable, Floats] = defaultdict(lambda: np.zeros(2))
    for group, rating in zip(groups, ratings, strict=False):
        totals[group] += (rating, 1)
    sums, counts = np.array([totals[group] for group in groups]).reshape(-1, 2).T
    return (sums + SHRINKAGE * otherwise) / (counts + SHRINKAGE)
