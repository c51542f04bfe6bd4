"""Scoring surrogates on second answers that they were not fitted to."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ml.rating.study import NO_SITE, PlaceAnswer
from optim.siting.instance import Floats, Indices, Ratings, entry_rows, rows_matrix

HELD_SHARE, FEWEST_HELD, MOST_HELD = 0.3, 10, 1000
# Plans hold the most wanted sites, so a named site is in one about this often.
PLANNED_SHARE = 1 / 3
RESAMPLINGS = 200
# Before any answer is scored, the favourite leads by as much as it would gain from this many clear hits.
HEAD_START = 0.5


class BestShown(NamedTuple):
    rating: Floats  # by answer
    # These have an entry for each best site of each answer.
    answer: Indices
    site: Indices
    ties: Indices  # how many best sites that answer has


def hold_out(answers: list[PlaceAnswer], rng: np.random.Generator) -> tuple[list[PlaceAnswer], list[PlaceAnswer]]:
    """The answers to learn from, and some places' latest answers, where an earlier one helps to predict them."""
    counts = Counter(answer.question.place for answer in answers)
    latest = {answer.question.place: number for number, answer in enumerate(answers)}
    eligible = [number for place, number in latest.items() if counts[place] > 1]
    count = min(MOST_HELD, round(HELD_SHARE * len(eligible)))
    if count < FEWEST_HELD:
        return answers, []
    held = set(rng.choice(eligible, count, replace=False).tolist())
    kept = [answer for number, answer in enumerate(answers) if number not in held]
    return kept, [answers[number] for number in sorted(held)]


def best_shown(ratings: Ratings, held: list[PlaceAnswer]) -> BestShown:
    """Find the sites that suit best by these ratings, among those that each answer's question showed."""
    own = ratings[np.array([answer.question.place for answer in held], dtype=np.intp)]
    rows = entry_rows(own)
    cells = zip(rows.tolist(), own.indices.tolist(), strict=True)
    values = own.data * np.array([held[row].question.shows(site) for row, site in cells], dtype=bool)
    best = np.zeros(len(held))
    np.maximum.at(best, rows, values)
    top = (values > 0) & (values == best[rows])
    return BestShown(best, rows[top], own.indices[top], np.bincount(rows[top])[rows[top]])


def squared_errors(draws: list[Ratings], held: list[PlaceAnswer]) -> Floats:
    """A Brier score for each answer, taken as a vector over sites with its rating at the site that it names.

    Unlike log loss, it charges a model for the value that it promises and that nobody then confirms, which is the error
    that misleads a plan. It is the squared error of the value that a random plan would be promised.
    """
    site_count = draws[0].shape[1]
    given = rows_matrix([[] if answer.site == NO_SITE else [answer.site] for answer in held], site_count)
    given.data[:] = [answer.rating for answer in held if answer.site != NO_SITE]
    predicted = [_answers_by(draw, held) for draw in draws]
    mean = sum(predicted[1:], predicted[0]) / len(draws)
    errors = _squared_in_random_plan(mean - given)
    if len(draws) > 1:  # the luck of a few draws is no error of the model's
        errors -= sum(_squared_in_random_plan(one - mean) for one in predicted) / (len(draws) * (len(draws) - 1))
    return errors


def winning_shares(errors: dict[str, Floats], favourite: str, rng: np.random.Generator) -> dict[str, float]:
    """How often each candidate has the least error, when the answers are weighted at random."""
    names = list(errors)
    totals = rng.exponential(size=(RESAMPLINGS, len(errors[favourite]))) @ np.column_stack(list(errors.values()))
    totals[:, names.index(favourite)] -= HEAD_START
    wins = np.bincount(totals.argmin(axis=1), minlength=len(names))
    return dict(zip(names, (wins / RESAMPLINGS).tolist(), strict=True))


def _squared_in_random_plan(differences: Ratings) -> Floats:
    """For each row, the mean square of its sum over a random share of the sites, divided by that share."""
    return (1 - PLANNED_SHARE) * differences.power(2).sum(axis=1) + PLANNED_SHARE * differences.sum(axis=1) ** 2


def _answers_by(ratings: Ratings, held: list[PlaceAnswer]) -> Ratings:
    """What these ratings would answer to each question. Equally good sites share the rating."""
    best = best_shown(ratings, held)
    shared = best.rating[best.answer] / best.ties
    return sparse.csr_array((shared, (best.answer, best.site)), shape=(len(held), ratings.shape[1]))
