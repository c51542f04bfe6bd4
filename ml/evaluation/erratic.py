"""Finding citizens whose answers look random.

Only answers that disagree with the same citizen's other answers count: one place that names sites far apart, or rates
a site above the best that it had already found among them. An unusual opinion is no evidence.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ml.rating.study import NO_SITE, PlaceAnswer, RatingStudy
from optim.siting.instance import Floats, entry_rows, rows_matrix

# An honest next site is among so many nearest of those shown, or one that other places name with the last.
NEAREST = np.array([2, 4, 8, 16, 32])
# How likely an honest rating is to stay within what earlier answers allow, to exceed it by a level, and by more.
EXCESS = (0.85, 0.13, 0.02)
# At least this share of honest places have answers that make no sense, so no single place can condemn anyone.
FEWEST_MUDDLED = 0.02
LEAST_ODDS, LEAST_BELIEF = 200.0, 0.9
FAR_RANK = 10


class Erratic(NamedTuple):
    citizen: int
    odds: float  # how much likelier the answers are from random clicks than from an honest citizen
    follow_ups: int  # answers that named a site after an earlier one of the same place had
    far: int  # of those: the site was not among the nearest ten shown
    metres: float  # the median distance between the two sites
    contradictions: int


class ErraticFindings(NamedTuple):
    found: list[Erratic]
    testable: int  # citizens with enough follow-ups to be found
    usual_metres: float


def find_erratic(study: RatingStudy) -> ErraticFindings:
    instance = study.instance
    later, last, surprise, excess = _follow_ups(study.answers)
    if not later:
        return ErraticFindings([], 0, 0.0)
    place = np.array([answer.question.place for answer in later])
    site, citizen = np.array([answer.site for answer in later]), instance.place_citizen[place]
    has_last = last != NO_SITE
    ratios, rank = _site_ratios(study, later, last, site, citizen)

    # Three mixtures are fitted together: kinds of next site, muddled places, and citizens who click at random.
    places, place_of = np.unique(place, return_inverse=True)
    citizens, citizen_of = np.unique(instance.place_citizen[places], return_inverse=True)
    kinds, muddled, clickers = np.full(ratios.shape[1], 1 / ratios.shape[1]), 0.1, 0.05
    for _ in range(30):
        by_site = (ratios @ kinds).clip(min=1e-9)
        sensible = (1 - muddled) * np.exp(np.bincount(place_of, np.log(by_site) + surprise).clip(max=200))
        log_odds = -np.bincount(citizen_of, np.log(sensible + muddled))
        belief = 1 / (1 + np.exp((np.log(1 / clickers - 1) - log_odds).clip(max=200)))
        honest, sound = (1 - belief)[citizen_of], sensible / (sensible + muddled)
        votes = ((honest * sound)[place_of] * has_last / by_site) @ ratios * kinds + 1
        kinds, clickers = votes / votes.sum(), (belief.sum() + 0.1) / (len(belief) + 10)
        muddled = max(FEWEST_MUDDLED, (honest @ (1 - sound) + 1) / (honest.sum() + 10))

    metres = np.linalg.norm(instance.positions[site] - instance.positions[last], axis=1)
    order = np.argsort(citizen, kind="stable")
    rows_of = np.split(order, np.flatnonzero(np.diff(citizen[order])) + 1)
    found = []
    for number in np.flatnonzero((log_odds >= np.log(LEAST_ODDS)) & (belief >= LEAST_BELIEF)):
        rows = rows_of[number]
        pairs, odds = rows[has_last[rows]], float(np.exp(min(log_odds[number], 200)))
        far, contradictions = int((rank[pairs] >= FAR_RANK).sum()), int((excess[rows] > 0).sum())
        found.append(Erratic(int(citizens[number]), odds, len(pairs), far, _median(metres[pairs]), contradictions))
    testable = np.bincount(citizen_of) * -np.log(muddled) >= np.log(LEAST_ODDS)
    return ErraticFindings(found, int(testable.sum()), _median(metres[has_last]))


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else 0.0


def _follow_ups(answers: list[PlaceAnswer]) -> tuple[list[PlaceAnswer], np.ndarray, Floats, np.ndarray]:
    """The answers that name a site and have earlier ones to agree with.

    With each come the site last named, the log odds that its rating is honest, and by how many levels it is too high.
    """
    earlier: dict[int, list[PlaceAnswer]] = defaultdict(list)
    later, last, surprise, excess = [], [], [], []
    for answer in answers:
        own = earlier[answer.question.place]
        # Naming a site again is a correction.
        if own and answer.site != NO_SITE and all(answer.site != other.site for other in own):
            cap = round(4 * min((other.rating for other in own if other.question.shows(answer.site)), default=1))
            chances = [EXCESS[0] / cap if level <= cap else EXCESS[min(level - cap, 2)] for level in (1, 2, 3, 4)]
            level = max(1, round(4 * answer.rating))
            later.append(answer)
            last.append(next((other.site for other in reversed(own) if other.site != NO_SITE), NO_SITE))
            surprise.append(4 * chances[level - 1] / sum(chances))
            excess.append(level - cap)
        own.append(answer)
    return later, np.array(last), np.log(surprise), np.array(excess)


def _site_ratios(
    study: RatingStudy, later: list[PlaceAnswer], last: np.ndarray, site: np.ndarray, citizen: np.ndarray
) -> tuple[Floats, Floats]:
    """How much likelier each site is under each kind of honest choice than by a random click, and its rank."""
    positions, count = study.instance.positions, study.instance.shape[1]
    listed = rows_matrix([answer.question.listed for answer in later], count)
    all_but = np.array([answer.question.all_but for answer in later])
    both_ways = np.vstack([np.column_stack([last, site, citizen]), np.column_stack([site, last, citizen])])
    pairs = np.unique(both_ways[np.tile(last != NO_SITE, 2)], axis=0)
    pair_start = np.searchsorted(pairs[:, 0], np.arange(count + 1))

    ratios, rank = np.ones((len(later), len(NEAREST) + 1)), np.zeros(len(later))
    order = np.argsort(last, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(last[order])) + 1):
        if (anchor := last[rows[0]]) == NO_SITE:
            continue
        away, own = np.linalg.norm(positions - positions[anchor], axis=1), listed[rows]
        row, limit, ranked = entry_rows(own), away[site[rows]], np.sort(away)
        partners = np.bincount(pairs[pair_start[anchor] : pair_start[anchor + 1], 1], minlength=count)
        # Each of these is summed over all sites and over the listed ones, which gives its sum over those shown.
        sums = (
            (count, np.ones(len(row))),
            (np.searchsorted(ranked, limit, "left"), away[own.indices] < limit[row]),
            (np.searchsorted(ranked, limit, "right"), away[own.indices] <= limit[row]),
            (partners.sum(), partners[own.indices]),
        )
        shown, nearer, as_near, partnered = (
            np.abs(all_but[rows] * whole - np.bincount(row, part, len(rows))) for whole, part in sums
        )
        window = np.minimum(NEAREST, shown[:, None])
        inside = (window - nearer[:, None]).clip(0, (as_near - nearer)[:, None]) / (as_near - nearer)[:, None]
        ratios[rows, :-1] = shown[:, None] * inside / window
        # The citizen's own pair is taken out, and one random pair put in.
        ratios[rows, -1] = (shown * (partners[site[rows]] - 1) + 1) / partnered
        rank[rows] = nearer
    return ratios, rank
