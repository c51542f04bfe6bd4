"""Holding each citizen's latest reports out of a usage study, and guessing them."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ml.evaluation.held_out import Trial
from ml.evaluation.protocol import HELD_SHARE
from ml.evaluation.scores import Guesses, hits
from ml.surrogates import SurrogateChoice, usage_surrogate
from ml.usage.learning import LearnedUses
from ml.usage.study import MapAnswer, UsageStudy
from optim.siting.instance import Floats


class UsageTrial(Trial):
    """Maps are chosen from earlier reports, so only the earlier ones are learned from."""

    study: UsageStudy
    held: list[MapAnswer]

    def __init__(self, study: UsageStudy, seed: int) -> None:
        self.study, self.seed = study, seed
        own: dict[int, list[MapAnswer]] = defaultdict(list)
        for answer in study.answers:
            own[answer.question.citizen].append(answer)
        cut = {citizen: max(1, int(len(answers) * (1 - HELD_SHARE))) for citizen, answers in own.items()}
        self.kept = {citizen: answers[: cut[citizen]] for citizen, answers in own.items()}
        self.held = [answer for citizen, answers in own.items() for answer in answers[cut[citizen] :]]

        shape = (len(self.held), len(study.instance.site_ids))
        self.citizen = np.array([answer.question.citizen for answer in self.held], dtype=np.intp)
        self.shown = np.array([answer.question.shown for answer in self.held], dtype=bool).reshape(shape)
        uses = np.zeros(shape)
        for row, answer in enumerate(self.held):
            uses[row, list(answer.uses)] = list(answer.uses.values())
        self.given, self.named = uses.sum(axis=1), (uses > 0) & (uses == uses.max(axis=1, keepdims=True))
        histories = self._earlier(1.0).histories
        seen = np.array([histories[r.question.citizen].has_answered(r.question.shown) for r in self.held], dtype=bool)
        self.kinds = {"new": ~seen, "repeated": seen}

    def _earlier(self, share: float) -> UsageStudy:
        answers = [answer for own in self.kept.values() for answer in own[: math.ceil(share * len(own))]]
        return replace(self.study, answers=answers)

    def _guesses(self, uses: Floats) -> Guesses:
        return Guesses((uses * self.shown).sum(axis=1), hits(uses, self.shown, self.named))

    def guess(self, surrogate: SurrogateChoice, share: float) -> tuple[Guesses, int]:
        study, uses = self._earlier(share), np.zeros(self.shown.shape)
        models = LearnedUses.of(study, usage_surrogate(surrogate), self.fitting_rng()).models
        for row, citizen in enumerate(self.citizen.tolist()):
            history = study.histories[citizen]
            pattern = self.shown[row, history.relevant]
            if len(same := np.flatnonzero(history.maps_like(self.shown[row]))):
                uses[row, history.relevant] = history.uses[same[0]]
                continue
            for site in np.flatnonzero(pattern):
                others = pattern * (np.arange(len(pattern)) != site)
                uses[row, history.relevant[site]] = models[citizen][site].predict(others[None].astype(np.float64))[0]
        return self._guesses(uses), len(study.answers)

    def baselines(self) -> dict[str, Guesses]:
        histories, (average, similar) = self._earlier(1.0).histories, np.zeros((2, *self.shown.shape))
        for row, citizen in enumerate(self.citizen.tolist()):
            history = histories[citizen]
            average[row, history.relevant] = history.uses.sum(axis=0) / history.maps.sum(axis=0)
            unlike = (history.maps != self.shown[row, history.relevant]).sum(axis=1)
            similar[row, history.relevant] = history.uses[unlike == unlike.min()].mean(axis=0)
        totals = [np.mean([sum(answer.uses.values()) for answer in self.kept[citizen]]) for citizen in self.citizen]
        own = Guesses(np.array(totals), hits(average, self.shown, self.named))
        return {"own_average": own, "similar_map": self._guesses(similar)}
