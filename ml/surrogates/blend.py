"""The default surrogate: draws from the map and from groups of taste, in the shares that predict best."""

import numpy as np

from ml.rating.study import RatingStudy
from ml.surrogates.answers import flatten
from ml.surrogates.base import Sampler
from ml.surrogates.mapped.model import Chain
from ml.surrogates.tastes import SLIP, best_groups, hold_out
from optim.siting.instance import Floats, Ratings

# If the first try at groups is this far behind the map, in log chance per answer, no other is made.
CLEAR_LEAD = 0.15
# Odds on the map before any answer is held out, as a logarithm.
MAP_FAVOUR = 2.0


class Blend(Sampler):
    def sample(self, study: RatingStudy, rng: np.random.Generator) -> list[Ratings]:
        answers, site_count = flatten(study), study.instance.shape[1]
        held = hold_out(answers, rng)
        chances: dict[str, Floats] = {}
        share, hopeless, draws = 0.0, -np.inf, []
        has_geography = len(np.unique(study.instance.positions, axis=0)) > site_count / 4 + 1
        if has_geography:
            chain = Chain(study, answers, rng)
            # The same allowance for slips as the groups make, or one answer that the chain missed could decide.
            chances["map"], share = ((1 - SLIP) * chain.settle(~held) + SLIP * answers.chance_as_slip)[held], 1.0
            hopeless = np.log(chances["map"]).mean() - CLEAR_LEAD if held.any() else hopeless
        if held.any() or not has_geography:
            groups, chances["tastes"] = best_groups(answers, site_count, held, rng, hopeless)
            if has_geography:
                share = _map_share(chances["map"], chances["tastes"], rng)

        from_map = round(share * self.draw_count)
        self.diagnostics = {"map_share": from_map / self.draw_count, "held_out_answers": int(held.sum())}
        if held.any():
            chances["guessing"] = answers.chance_as_slip[held]
            self.diagnostics["held_out_log_loss"] = {
                name: round(float(-np.log(chance).mean()), 3) for name, chance in chances.items()
            }
        if from_map > 0:
            draws += chain.draws(from_map)
            self.diagnostics["map"] = chain.describe()
        if from_map < self.draw_count:
            draws += groups.draws(self.draw_count - from_map)
            self.diagnostics["tastes"] = {"groups": groups.count}
        return [draws[index] for index in rng.permutation(len(draws))]


def _map_share(by_map: Floats, by_tastes: Floats, rng: np.random.Generator) -> float:
    """How often the map wins when the held-out answers are weighted at random."""
    lead = rng.exponential(size=(200, len(by_map))) @ np.log(by_map / by_tastes)
    return float(np.mean(lead + MAP_FAVOUR > 0))
