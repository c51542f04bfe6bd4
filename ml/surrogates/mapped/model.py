"""The chain, and the surrogate that runs it."""

from typing import Any

import numpy as np
from scipy import sparse

from ml.common.progress import still_working
from ml.rating.study import NO_SITE, RatingStudy
from ml.surrogates.answers import TOP_LEVEL, Answers, draw_ratings, flatten
from ml.surrogates.base import Sampler
from ml.surrogates.mapped.density import Density
from ml.surrogates.mapped.geometry import Geometry, lay_out
from ml.surrogates.mapped.likelihood import NOWHERE, Terms, make_around, room_for_terms
from ml.surrogates.mapped.parameters import STREET_WEIGHT, Parameters
from ml.surrogates.mapped.positions import Places, judge_answers, list_candidates, move_places
from optim.common.compiled import random_state
from optim.siting.instance import Floats, Mask, Ratings

# Sweeps: positions alone, then everything, then while scoring unused answers, then between two draws.
PLACING, SETTLING, SCORING, THINNING = 8, 60, 24, 2
# More answers than this pin the model down sooner, and it makes as few as half of those sweeps.
MANY_ANSWERS = 2000
# Below this rate of slips, an answer that does not fit is more likely the model's fault, and is believed.
RARE_SLIPS = 0.03


class MapAware(Sampler):
    def sample(self, study: RatingStudy, rng: np.random.Generator) -> list[Ratings]:
        answers = flatten(study)
        chain = Chain(study, answers, rng)
        chain.settle(np.ones(len(answers.site), dtype=bool))
        draws = chain.draws(self.draw_count)
        self.diagnostics = chain.describe()
        return draws


class Chain:
    def __init__(self, study: RatingStudy, answers: Answers, rng: np.random.Generator) -> None:
        self.instance, self.answers, self.rng = study.instance, answers, rng
        self.geometry, self.metres = lay_out(study)
        self.state, self.around = random_state([int(rng.integers(2**31))]), make_around(self.geometry)
        self.asked = np.diff(answers.start) > 0
        self.moving = np.flatnonzero(self.asked).astype(np.int32)

        scale = _first_scale(self.geometry, answers)
        self.parameters = Parameters(self.geometry, int(study.instance.place_citizen.max()) + 1, scale, rng)
        self.density = Density(self.geometry, 0.35 * scale, rng)
        self.chances, self.ties = np.ones(len(answers.site)), np.ones(len(answers.site))
        self.believed, self.slip_rate = np.ones(len(answers.site), dtype=bool), 0.0
        self._terms = room_for_terms(0)
        self._candidate_room = 0
        self._patience = float(np.clip(np.sqrt(MANY_ANSWERS / len(answers.site)), 0.5, 1))

    def settle(self, used: Mask) -> Floats:
        """Learn from the used answers. Returns the chance of each answer, which predicts the unused ones."""
        self._place_at_first_answers(used)
        for sweep in range(PLACING + round(self._patience * SETTLING)):
            self._sweep(used, learn=sweep >= PLACING)
        total = np.zeros(len(used))
        for _ in range(SCORING):
            self._sweep(used)
            total += self.chances
        return total / SCORING

    def draws(self, count: int) -> list[Ratings]:
        """Ratings given all answers."""
        used, draws = np.ones(len(self.chances), dtype=bool), []
        for _ in range(round(self._patience * SCORING / 2)):
            self._sweep(used)
        for _ in range(count):
            for _ in range(round(self._patience * THINNING)):
                self._sweep(used)
            draws.append(self._draw())
        return draws

    def _place_at_first_answers(self, used: Mask) -> None:
        answers, nowhere = self.answers, len(self.geometry.sites)
        cluster = np.full(len(self.asked), nowhere, dtype=np.int32)
        naming = np.flatnonzero(used & (answers.site != NO_SITE))
        places, first = np.unique(answers.place[naming], return_index=True)
        cluster[places] = answers.site[naming[first]]
        home = np.where(cluster == nowhere, NOWHERE, cluster).astype(np.int32)
        position = self.rng.normal(self.geometry.sites[home], self.density.usual_width / 2)
        self.places = Places(self.instance.place_citizen.astype(np.int32), cluster, home, position)
        self.density.members = np.bincount(cluster[self.asked], minlength=nowhere + 1).astype(np.float64)

    def _sweep(self, used: Mask, learn: bool = True) -> None:
        still_working()
        model = (self.geometry, self.parameters.shared(), self.answers, used)
        people = (self.places, self.moving, self.parameters.values.reach, self.around, self.state)
        move_places(*model, self.density.clusters, *people)
        self.density.update(self.places.cluster[self.moving], self.places.position[self.moving])
        if not learn:
            return
        outputs = (self.chances, self.believed, self.ties)
        while (count := judge_answers(*model, *people, *outputs, self._terms)) > len(self._terms.site):
            self._terms = room_for_terms(count + count // 4)
        self.slip_rate += 0.05 * (self.parameters.slip - self.slip_rate)
        terms = Terms._make(column[:count] for column in self._terms)
        self.parameters.update(terms, int((used & ~self.believed).sum()), int(used.sum()))

    def _draw(self) -> Ratings:
        self.density.scatter_unasked(self.instance, self.places, self.asked)
        known = (self.geometry, self.parameters.shared(), self.places, self.parameters.values.reach, self.around)
        starts = np.zeros(len(self.asked) + 1, dtype=np.int32)
        while True:
            sites, below = np.empty(self._candidate_room, np.int32), np.empty((self._candidate_room, TOP_LEVEL))
            if (count := list_candidates(*known, starts, sites, below)) <= self._candidate_room:
                break
            self._candidate_room = count + count // 4
        candidates = sparse.csr_array((np.arange(count), sites[:count], starts), shape=self.instance.shape)
        believed = self.believed | (self.slip_rate < RARE_SLIPS)
        return draw_ratings(self.answers, believed, self.ties, candidates, below, self.state)

    def describe(self) -> dict[str, Any]:
        parameters, values = self.parameters, self.parameters.values
        radii = (values.radii * self.metres).round().tolist()
        learned = {
            "rating_noise": parameters.shared().noise * np.pi / np.sqrt(3),
            "slip_rate": self.slip_rate,
            "reach_spread": values.reach_spread,
            "share_of_sites_with_own_appeal": parameters.appeal_share,
            "share_of_pairs_with_barrier": parameters.barrier_share,
        }
        if self.geometry.detour.any():
            learned["street_weight"] = max(values.general[STREET_WEIGHT], 0.0)
        metres = dict(zip(("perfectly", "well", "fairly", "barely"), radii, strict=False))
        return {"suits_within_metres": metres} | {name: round(float(value), 3) for name, value in learned.items()}


def _first_scale(geometry: Geometry, answers: Answers) -> float:
    """Where the search for the scale starts: two sites that suit one place lie about one reach apart."""
    naming = np.flatnonzero(answers.site != NO_SITE)
    same_place = np.diff(answers.place[naming]) == 0
    apart = np.linalg.norm(np.diff(geometry.sites[answers.site[naming]], axis=0), axis=1)[same_place]
    apart = apart[apart > 0]
    if len(apart) == 0:
        return 1.0
    trust = len(apart) / (len(apart) + 5)
    return float(np.clip(1.25 * np.median(apart), 0.3, 10) ** trust)
