"""Answers as flat arrays, and ratings drawn so that they agree with them. The sampling models share both."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ml.rating.study import NO_SITE, RatingStudy
from optim.common.compiled import Ints, RandomState, kernel, uniform
from optim.siting.instance import Floats, Mask, Ratings, rows_matrix

TOP_LEVEL = 4

# A citizen picks at random among equally good sites. If the named site drew the number t, each of its
# equals lost with chance t. These are the Gauss points and weights that average over t.
TIE_POINTS = (0.1127016653792583, 0.5, 0.8872983346207417)
TIE_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)

# A slip is "none" this often, and otherwise any site shown, at any level.
SLIP_IS_NONE = 0.25


class Answers(NamedTuple):
    """Sorted by place, and oldest first within a place."""

    start: Ints  # of each place's answers
    place: Ints
    site: Ints
    level: Ints  # 0 for none, else the nearest of 1..4
    rating: Floats
    all_but: Mask
    listed_start: Ints
    listed: Ints
    chance_as_slip: Floats

    def named_together(self) -> tuple[Ints, Ints]:
        """For each site that a place named after another: the first that it named, and that site."""
        naming = np.flatnonzero(self.site != NO_SITE)
        first = naming[np.searchsorted(self.place[naming], self.place[naming])]
        later = self.site[first] != self.site[naming]
        return self.site[first[later]], self.site[naming[later]]


def flatten(study: RatingStudy) -> Answers:
    place_count, site_count = study.instance.shape
    answers = sorted(study.answers, key=lambda answer: answer.question.place)
    place = np.array([answer.question.place for answer in answers], dtype=np.int32)
    rating = np.array([answer.rating for answer in answers], dtype=np.float64)
    all_but = np.array([answer.question.all_but for answer in answers], dtype=bool)
    listed = rows_matrix([answer.question.listed for answer in answers], site_count)
    shown = np.where(all_but, site_count - np.diff(listed.indptr), np.diff(listed.indptr)).clip(min=1)
    return Answers(
        start=np.searchsorted(place, np.arange(place_count + 1)).astype(np.int32),
        place=place,
        site=np.where(rating > 0, [answer.site for answer in answers], NO_SITE).astype(np.int32),
        level=np.where(rating > 0, np.rint(TOP_LEVEL * rating).clip(min=1), 0).astype(np.int32),
        rating=rating,
        all_but=all_but,
        listed_start=listed.indptr.astype(np.int32),
        listed=listed.indices.astype(np.int32),
        chance_as_slip=np.where(rating > 0, (1 - SLIP_IS_NONE) / (TOP_LEVEL * shown), SLIP_IS_NONE),
    )


@kernel
def shows(answers: Answers, answer: int, site: int) -> bool:
    low, end = answers.listed_start[answer], answers.listed_start[answer + 1]
    high = end
    while low < high:
        middle = (low + high) // 2
        if answers.listed[middle] < site:
            low = middle + 1
        else:
            high = middle
    return (low < end and answers.listed[low] == site) != answers.all_but[answer]


def draw_ratings(
    answers: Answers, believed: Mask, ties: Floats, candidates: sparse.csr_array, below: Floats, state: RandomState
) -> Ratings:
    """One rating matrix that agrees with the believed answers.

    `candidates` holds, for each place and each site that might suit it, a row number of `below`:
    the chances that the rating is at most level 0, 1, 2 and 3, before the answers are seen.
    """
    room = candidates.nnz + len(answers.site)
    starts = np.zeros(candidates.shape[0] + 1, dtype=np.int32)
    sites, values = np.empty(room, dtype=np.int32), np.empty(room, dtype=np.float32)
    pattern = (part.astype(np.int32) for part in (candidates.indptr, candidates.indices, candidates.data))
    _draw(answers, believed, ties, *pattern, below, state, np.empty(TOP_LEVEL + 1), starts, sites, values)
    return sparse.csr_array((values[: starts[-1]].copy(), sites[: starts[-1]].copy(), starts), shape=candidates.shape)


@kernel
def _draw(
    answers: Answers,
    believed: Mask,
    ties: Floats,
    candidate_start: Ints,
    candidate_site: Ints,
    candidate_row: Ints,
    below: Floats,
    state: RandomState,
    chances: Floats,
    starts: Ints,
    sites: Ints,
    values: NDArray[np.float32],
) -> None:
    filled = 0
    for place in range(len(starts) - 1):
        first, last = answers.start[place], answers.start[place + 1]
        for answer in range(first, last):
            site, rating = answers.site[answer], answers.rating[answer]
            if not believed[answer] or site == NO_SITE:
                continue
            for later in range(answer + 1, last):
                if believed[later] and shows(answers, later, site):
                    rating = 0.0 if answers.site[later] == site else min(rating, answers.rating[later])
            if rating > 0:
                sites[filled], values[filled] = site, rating
                filled += 1

        for entry in range(candidate_start[place], candidate_start[place + 1]):
            site, row, cap = candidate_site[entry], candidate_row[entry], 1.0
            for level in range(TOP_LEVEL + 1):
                chances[level] = (below[row, level] if level < TOP_LEVEL else 1.0) - (
                    below[row, level - 1] if level else 0.0
                )
            for answer in range(first, last):
                if believed[answer] and shows(answers, answer, site):
                    cap = 0.0 if answers.site[answer] == site else min(cap, answers.rating[answer])
                    chances[answers.level[answer]] *= ties[answer]
                    for level in range(answers.level[answer] + 1, TOP_LEVEL + 1):
                        chances[level] = 0.0
            left = uniform(state) * (chances[0] + chances[1] + chances[2] + chances[3] + chances[4])
            level = 0
            while level < TOP_LEVEL and left > chances[level]:
                left -= chances[level]
                level += 1
            if level > 0 and cap > 0:
                sites[filled], values[filled] = site, min(level / TOP_LEVEL, cap)
                filled += 1
        starts[place + 1] = filled
