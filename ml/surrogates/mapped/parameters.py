"""The chain's moves for what places share, given where they are."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ml.surrogates.mapped.geometry import Geometry
from ml.surrogates.mapped.likelihood import CURVE_HEIGHTS, Shared, Terms, score_terms
from optim.siting.instance import Floats, Indices

# The curve starts as a straight line, and each of these may stray from its start by the given deviation.
# All are logarithms but `street_weight`.
KNOTS = len(CURVE_HEIGHTS)
SCALE, TOP, NOISE, REACH_SPREAD, STREET_WEIGHT = range(KNOTS, KNOTS + 5)
START = np.array([*np.log([0.4, 0.2, 0.2, 0.2, 0.3]), 0.0, np.log(0.15), np.log(0.06), np.log(0.2), 0.7])
DEVIATION = np.array([*[0.6] * KNOTS, 1.0, 0.7, 0.7, 1.0, 0.5])
LEAST_NOISE = 0.02
MOST_APPEAL = 0.3
MOST_REACH_SPREAD = 0.6


@dataclass(frozen=True, eq=False)
class Values:
    general: Floats
    appeal: Floats  # most are exactly 0
    barrier: Floats  # likewise; per pair of sites
    stride: Floats  # each citizen's reach, in deviations from the usual

    @property
    def radii(self) -> Floats:
        return np.cumsum(np.exp(self.general[:KNOTS] + self.general[SCALE]))

    @property
    def reach_spread(self) -> float:
        return min(float(np.exp(self.general[REACH_SPREAD])), MOST_REACH_SPREAD)

    @property
    def reach(self) -> Floats:
        return np.exp(self.reach_spread * self.stride)


class Parameters:
    def __init__(self, geometry: Geometry, citizens: int, scale: float, rng: np.random.Generator) -> None:
        self.geometry, self.rng = geometry, rng
        self.start = START + np.log(scale) * (np.arange(len(START)) == SCALE)
        self.values = Values(
            self.start.copy(), np.zeros(len(geometry.sites)), np.zeros(len(geometry.detour)), rng.normal(size=citizens)
        )
        self.slip = 0.02
        self.appeal_share, self.appeal_mean, self.appeal_spread = 0.1, -0.2, 0.25
        self.barrier_share = 0.05
        self._steps, self._turn = np.full(len(START), 0.1), 0
        self._general_moves = [m for m in range(len(START)) if m != STREET_WEIGHT or geometry.detour.any()]
        self._own_pairs = geometry.pair[geometry.apart == 0]

    def shared(self, values: Values | None = None) -> Shared:
        values = values or self.values
        general = values.general
        return Shared(
            radii=values.radii,
            top=CURVE_HEIGHTS[0] + float(np.exp(general[TOP])),
            noise=LEAST_NOISE + float(np.exp(general[NOISE])),
            slip=self.slip,
            appeal=values.appeal,
            extra=values.barrier + max(general[STREET_WEIGHT], 0.0) * self.geometry.detour,
        )

    def update(self, terms: Terms, slips: int, answers: int) -> None:
        self.slip = float(np.clip(self.rng.beta(0.5 + slips, 30 + answers - slips), 1e-4, 0.3))
        self._terms, self._scores = terms, self._score(terms, self.values)
        self._turn += 1
        for move in self._general_moves[self._turn % 2 :: 2]:
            self._move_general(move)
        self._move_appeal()
        self._move_barriers()
        self._move_strides()

    def _score(self, terms: Terms, values: Values) -> Floats:
        scores = np.empty(len(terms.site))
        score_terms(terms, self.shared(values), values.reach, scores)
        return scores

    def _move_general(self, move: int) -> None:
        general = self.values.general.copy()
        general[move] += self._steps[move] * self.rng.normal()
        if move < KNOTS - 1:  # the next knot stays where it is, if it can
            rest = np.exp(self.values.general[move : move + 2]).sum() - np.exp(general[move])
            if rest <= 0:
                return
            general[move + 1] = np.log(rest)
        proposed = replace(self.values, general=general)
        scores = self._score(self._terms, proposed)
        before, after = (np.sum(((g - self.start) / DEVIATION) ** 2) / 2 for g in (self.values.general, general))
        stretch = self.values.general[move + 1] - general[move + 1] if move < KNOTS - 1 else 0.0
        accepted = scores.sum() - self._scores.sum() + before - after + stretch > np.log(self.rng.random())
        self._steps[move] = min(0.5, self._steps[move] * (1.25 if accepted else 0.85))
        if accepted:
            self.values, self._scores = proposed, scores

    def _move_each(self, field: str, owner: Indices, proposal: Floats, log_odds: Floats | float = 0.0) -> Floats:
        """Accept or refuse a new value for every site, pair or citizen at once: their terms do not overlap."""
        scores = self._score(self._terms, replace(self.values, **{field: proposal}))
        gain = np.bincount(owner, scores - self._scores, len(proposal))
        accepted = gain + log_odds > np.log(self.rng.random(len(proposal)))
        result = np.where(accepted, proposal, getattr(self.values, field))
        self.values = replace(self.values, **{field: result})
        self._scores = np.where(accepted[owner], scores, self._scores)
        return result

    def _move_sparse(self, field: str, owner: Indices, share: float, draw: Callable[[int], Floats]) -> Floats:
        """Propose 0 or a fresh draw, equally often, for values of which only `share` are not 0."""
        current = getattr(self.values, field)
        proposal = np.where(self.rng.random(len(current)) < 0.5, draw(len(current)), 0.0)
        switched_on = (proposal != 0).astype(np.float64) - (current != 0)
        return self._move_each(field, owner, proposal, switched_on * np.log(share / (1 - share)))

    def _move_appeal(self) -> None:
        rng, owner = self.rng, self._terms.site

        def draw(count: int) -> Floats:
            return rng.normal(self.appeal_mean, self.appeal_spread, count).clip(max=MOST_APPEAL)

        seen = self._move_sparse("appeal", owner, self.appeal_share, draw)[_present(owner)]
        odd = seen[seen != 0]
        self.appeal_share = _share(rng.beta(1 + len(odd), 6 + len(seen) - len(odd)))
        self.appeal_mean = float((odd.sum() - 0.3 * 8) / (len(odd) + 8))
        self.appeal_spread = float(np.sqrt((((odd - self.appeal_mean) ** 2).sum() + 8 * 0.3**2) / (len(odd) + 8)))

    def _move_barriers(self) -> None:
        rng, owner, furthest = self.rng, self._terms.pair, self.values.radii[-1]

        def draw(count: int) -> Floats:
            lengths = rng.uniform(0.15 * furthest, 1.2 * furthest, count)
            lengths[self._own_pairs] = 0
            return lengths

        barriers = self._move_sparse("barrier", owner, self.barrier_share, draw)
        seen = barriers[np.setdiff1d(_present(owner), self._own_pairs)]
        self.barrier_share = _share(rng.beta(1 + np.count_nonzero(seen), 12 + np.sum(seen == 0)))

    def _move_strides(self) -> None:
        owner, fresh = self._terms.citizen, self.rng.normal(size=len(self.values.stride))
        stride = self._move_each("stride", owner, 0.8 * self.values.stride + 0.6 * fresh)
        # Trading the spread against all strides changes no reach, and lets the spread travel much faster.
        seen, before = _present(owner), self.values.general[REACH_SPREAD]
        change = self.rng.normal() / np.sqrt(len(seen) + 1)
        if max(before, before + change) > np.log(MOST_REACH_SPREAD):
            return
        gain = (stride[seen] ** 2).sum() * (1 - np.exp(-2 * change)) / 2 - len(seen) * change
        gain -= change * (before + change / 2 - START[REACH_SPREAD]) / DEVIATION[REACH_SPREAD] ** 2
        if gain > np.log(self.rng.random()):
            stride[seen] *= np.exp(-change)
            self.values.general[REACH_SPREAD] += change


def _present(owner: Indices) -> Indices:
    return np.flatnonzero(np.bincount(owner))


def _share(drawn: float) -> float:
    return float(np.clip(drawn, 1e-3, 0.9))
