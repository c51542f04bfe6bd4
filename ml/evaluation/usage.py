"""Holding each citizen's latest reports out of a usage study, and guessing them."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ml.evaluation.ratings import HELD_SHARE
from ml.evaluation.scores import Guesses, hits
from ml.usage.learning import LearnedUses
from ml.usage.study import MapReply, UsageStudy
from optim.siting.instance import Floats


class UsageTrial:
    """Maps are chosen from earlier reports, so only the earlier ones are learned from."""

    def __init__(self, study: UsageStudy, seed: int) -> None:
        self.study, self.seed = study, seed
        own: dict[int, list[MapReply]] = defaultdict(list)
        for reply in study.replies:
            own[reply.ask.citizen].append(reply)
        cut = {citizen: max(1, int(len(replies) * (1 - HELD_SHARE))) for citizen, replies in own.items()}
        self.kept = {citizen: replies[: cut[citizen]] for citizen, replies in own.items()}
        self.held = [reply for citizen, replies in own.items() for reply in replies[cut[citizen] :]]

        shape = (len(self.held), len(study.instance.site_ids))
        self.citizen = np.array([reply.ask.citizen for reply in self.held], dtype=np.intp)
        self.shown = np.array([reply.ask.shown for reply in self.held], dtype=bool).reshape(shape)
        uses = np.zeros(shape)
        for row, reply in enumerate(self.held):
            uses[row, list(reply.uses)] = list(reply.uses.values())
        self.given, self.named = uses.sum(axis=1), (uses > 0) & (uses == uses.max(axis=1, keepdims=True))
        records = self._earlier(1.0).records
        seen = np.array([records[r.ask.citizen].has_answered(r.ask.shown) for r in self.held], dtype=bool)
        self.kinds = {"new": ~seen, "repeated": seen}

    def _earlier(self, share: float) -> UsageStudy:
        replies = [reply for own in self.kept.values() for reply in own[: math.ceil(share * len(own))]]
        return replace(self.study, replies=replies)

    def _guesses(self, uses: Floats) -> Guesses:
        return Guesses((uses * self.shown).sum(axis=1), hits(uses, self.shown, self.named))

    def guess(self, surrogate: str, share: float) -> tuple[Guesses, int]:
        """Also says how many reports it learned from."""
        study, uses = self._earlier(share), np.zeros(self.shown.shape)
        models = LearnedUses.of(study, surrogate, np.random.default_rng([self.seed, 4])).models
        for row, citizen in enumerate(self.citizen.tolist()):
            record = study.records[citizen]
            pattern = self.shown[row, record.relevant]
            if len(same := np.flatnonzero((record.maps == pattern).all(axis=1))):
                uses[row, record.relevant] = record.uses[same[0]]
                continue
            for site in np.flatnonzero(pattern):
                others = pattern * (np.arange(len(pattern)) != site)
                uses[row, record.relevant[site]] = models[citizen][site].predict(others[None].astype(np.float64))[0]
        return self._guesses(uses), len(study.replies)

    def baselines(self) -> dict[str, Guesses]:
        records, (average, similar) = self._earlier(1.0).records, np.zeros((2, *self.shown.shape))
        for row, citizen in enumerate(self.citizen.tolist()):
            record = records[citizen]
            average[row, record.relevant] = record.uses.sum(axis=0) / record.maps.sum(axis=0)
            unlike = (record.maps != self.shown[row, record.relevant]).sum(axis=1)
            similar[row, record.relevant] = record.uses[unlike == unlike.min()].mean(axis=0)
        totals = [np.mean([sum(reply.uses.values()) for reply in self.kept[citizen]]) for citizen in self.citizen]
        own = Guesses(np.array(totals), hits(average, self.shown, self.named))
        return {"own_average": own, "similar_map": self._guesses(similar)}
