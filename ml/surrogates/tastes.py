"""A surrogate that needs no map: places fall into groups, and each group has its own view of every site.

An answer shows that each other site was no better than the named one, much as a survival study shows who
outlived whom. So a group's view of a site is a hazard per level: the chance of that level, given no higher.
"""

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from ml.common.progress import still_working
from ml.rating.study import RatingStudy
from ml.surrogates.answers import TIE_POINTS, TIE_WEIGHTS, TOP_LEVEL, Answers, draw_ratings, flatten
from ml.surrogates.base import Sampler
from optim.common.compiled import random_state
from optim.siting.instance import Floats, Mask, Ratings, entry_rows

GROUP_COUNTS = (12, 28, 3)
STEPS = 30
SLIP = 0.02
# How many observations' worth of belief says that a hazard is like the town's mean.
STRENGTH = 2.0
NEGLIGIBLE = 0.005
HELD_OUT_SHARE, MOST_HELD_OUT = 0.25, 600


class Tastes(Sampler):
    def sample(self, study: RatingStudy, rng: np.random.Generator) -> list[Ratings]:
        answers = flatten(study)
        groups, _ = best_groups(answers, study.instance.shape[1], hold_out(answers, rng), rng)
        self.diagnostics = {"groups": groups.count}
        return groups.draws(self.draw_count)


def hold_out(answers: Answers, rng: np.random.Generator) -> Mask:
    """Some places' latest answers, where there is an earlier one to predict them from."""
    latest = answers.start[1:][np.diff(answers.start) >= 2] - 1
    held = np.zeros(len(answers.site), dtype=bool)
    held[rng.permutation(latest)[: min(MOST_HELD_OUT, round(HELD_OUT_SHARE * len(latest)))]] = True
    return held


def best_groups(
    answers: Answers, site_count: int, held: Mask, rng: np.random.Generator, hopeless: float = -np.inf
) -> tuple["Groups", Floats]:
    """The number of groups that predicts the held answers best, and its chance of each of them.

    The search ends early if the mean log chance stays below `hopeless`.
    """
    fits = []
    for count in GROUP_COUNTS:
        groups = Groups(answers, site_count, count, rng)
        fits.append((groups, groups.learn(~held, STEPS)[held]))
        if not held.any() or max(np.log(chances).mean() for _, chances in fits) < hopeless:
            break
    return max(fits, key=lambda fit: np.log(fit[1]).sum())


class Groups:
    def __init__(self, answers: Answers, site_count: int, count: int, rng: np.random.Generator) -> None:
        self.answers, self.count, self.rng = answers, count, rng
        size, places = len(answers.site), len(answers.start) - 1
        self.at_level = [np.flatnonzero(answers.level == level) for level in range(TOP_LEVEL + 1)]
        naming = np.flatnonzero(answers.level > 0)
        named = sparse.csr_array((np.ones(len(naming)), (naming, answers.site[naming])), shape=(size, site_count))
        listed = sparse.csr_array((np.ones(len(answers.listed)), answers.listed, answers.listed_start), named.shape)
        # The other sites shown are these, plus every site where the question showed all but some.
        passed = (listed.multiply(np.where(answers.all_but, -1.0, 1.0)[:, None]) - named).tocsr()
        self.named, self.passed = ([matrix[rows] for rows in self.at_level] for matrix in (named, passed))
        self.of_place = sparse.csr_array((np.ones(size), np.arange(size), answers.start), shape=(places, size))

        # Sites that one place named together probably belong to one group, so groups start from such links.
        liked = self.of_place @ named
        seeds = rng.choice(site_count, count, p=liked.sum(axis=0) / liked.sum())
        affinity = (liked.T @ liked[:, seeds]).toarray() / np.sqrt(liked.sum(axis=0).clip(min=1))[:, None]
        closeness = liked @ (affinity / affinity.sum(axis=0)) + 1e-3 * rng.random((places, count))
        self.membership = closeness / closeness.sum(axis=1, keepdims=True)
        self.ties = np.tile(np.array(TIE_WEIGHTS), (size, count, 1))  # with honesty: answers × groups × points
        self.hazard = np.full((TOP_LEVEL + 1, site_count, count), 0.01)

    def learn(self, used: Mask, steps: int) -> Floats:
        """Expectation-maximisation on the used answers. Returns each answer's chance."""
        for _ in range(steps):
            still_working()
            self._count(used)
            self.hazard = self.yes / (self.yes + self.no)
            chances = self._assign(used)
        return (self.membership[self.answers.place] * chances).sum(axis=1)

    def _count(self, used: Mask) -> None:
        weights = self.ties * (self.membership[self.answers.place] * used[:, None])[:, :, None]
        yes, no = np.zeros(self.hazard.shape), np.zeros(self.hazard.shape)
        for level, rows in enumerate(self.at_level):
            weight = weights[rows].reshape(len(rows), self.count * len(TIE_POINTS))
            passed = self.passed[level].T @ weight + weight[self.answers.all_but[rows]].sum(axis=0)
            passed = passed.reshape(-1, self.count, len(TIE_POINTS)).clip(min=0)
            named = self.named[level].T @ weights[rows].sum(axis=2)
            no[level + 1 :] += passed.sum(axis=2) + named
            equal = self.hazard[level][:, :, None] * TIE_POINTS
            equal = passed * equal / (1 - self.hazard[level][:, :, None] + equal)
            yes[level] += named + equal.sum(axis=2)
            no[level] += (passed - equal).sum(axis=2)
        usual = (yes.sum(axis=(1, 2), keepdims=True) + 0.1) / ((yes + no).sum(axis=(1, 2), keepdims=True) + 10)
        self.yes, self.no = yes + STRENGTH * usual, no + STRENGTH * (1 - usual)

    def _assign(self, used: Mask) -> Floats:
        log_below = np.log(_below(self.hazard))
        honest = np.empty(self.ties.shape)
        for level, rows in enumerate(self.at_level):
            lost = np.log1p(-(level > 0) * self.hazard[level][:, :, None] * (1 - np.array(TIE_POINTS)))
            passing = (log_below[level][:, :, None] + lost).reshape(len(lost), -1)
            total = self.passed[level] @ passing + self.answers.all_but[rows, None] * passing.sum(axis=0)
            own = self.named[level] @ (log_below[level] + np.log(self.hazard[level]))
            honest[rows] = np.exp(total.reshape(len(rows), self.count, len(TIE_POINTS)) + own[:, :, None])
        honest *= (1 - SLIP) * np.array(TIE_WEIGHTS)
        chances = honest.sum(axis=2) + SLIP * self.answers.chance_as_slip[:, None]
        self.ties = honest / chances[:, :, None]

        sizes = self.membership[np.diff(self.answers.start) > 0].sum(axis=0) + 0.1
        scores = self.of_place @ (np.log(chances) * used[:, None]) + np.log(sizes)
        self.membership = np.exp(scores - logsumexp(scores, axis=1, keepdims=True))
        return chances

    def draws(self, count: int) -> list[Ratings]:
        """Ratings given all answers, every one of which is believed."""
        rng, believed = self.rng, np.ones(len(self.answers.site), dtype=bool)
        self.learn(believed, STEPS // 4)
        state, draws = random_state([int(rng.integers(2**31))]), []
        for _ in range(count):
            still_working()
            below = _below(rng.beta(self.yes, self.no))[:TOP_LEVEL].transpose(2, 1, 0)
            by_group = sparse.csr_array(below[:, :, 0] < 1 - NEGLIGIBLE).astype(np.int32)
            by_group.data[:] = entry_rows(by_group) * by_group.shape[1] + by_group.indices
            group = _pick(self.membership, rng)
            point = _pick(self.ties[np.arange(len(believed)), group[self.answers.place]] + 1e-300, rng)
            ties = np.where(self.answers.level > 0, np.array(TIE_POINTS)[point], 1.0)
            table = np.ascontiguousarray(below.reshape(-1, TOP_LEVEL))
            draws.append(draw_ratings(self.answers, believed, ties, by_group[group], table, state))
        return draws


def _below(hazard: Floats) -> Floats:
    """The chance of each level or a lower one."""
    survived = np.cumprod(1 - hazard[:0:-1], axis=0)[::-1]
    return np.concatenate([survived, np.ones_like(hazard[:1])])


def _pick(weights: Floats, rng: np.random.Generator) -> np.ndarray:
    cumulative = weights.cumsum(axis=1)
    return (cumulative < rng.random((len(weights), 1)) * cumulative[:, -1:]).sum(axis=1)
