"""From guesses about held-out answers to the tables that analysts read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.evaluation.protocol import LEVELS
from optim.siting.instance import Floats, Mask

Row = dict[str, Any]

BINS = 6
DEVIATIONS = 1.96


@dataclass(frozen=True, eq=False)
class Guesses:
    """One model's, with an entry for each held-out answer."""

    value: Floats  # the rating of the best site shown, or in a usage study the uses of the whole map
    hit: Floats  # the chance that its favourite site is the one named; NaN if none was
    chances: Floats | None = None  # answers × levels


def hits(favour: Floats, shown: Mask, named: Mask) -> Floats:
    """All three are answers × sites. Among equal favourites, one is taken at random."""
    favour = np.where(shown, favour, -np.inf)
    favourites = shown & (favour == favour.max(axis=1, keepdims=True))
    chance = (favourites & named).sum(axis=1) / favourites.sum(axis=1).clip(min=1)
    return np.where(named.any(axis=1), chance, np.nan)


def error(guesses: Guesses, given: Floats, among: Mask) -> Row:
    miss, hit = (guesses.value - given)[among], guesses.hit[among & ~np.isnan(guesses.hit)]
    return {
        "held_out": int(among.sum()),
        "error": round(float(np.sqrt(np.mean(miss**2))), 4),
        "bias": round(float(miss.mean()), 4),
        "site_hits": round(float(hit.mean()), 4) if len(hit) else None,
    }


def errors(models: dict[str, Guesses], given: Floats, kinds: dict[str, Mask], citizen: np.ndarray) -> list[Row]:
    """The first model is the surrogate. Each row says how far it leads that row's model, in mean squared error."""
    own, rows = next(iter(models.values())), []
    for kind, among in {"all": np.ones(len(given), dtype=bool), **kinds}.items():
        for name, guesses in models.items() if among.any() else ():
            lead = ((guesses.value - given) ** 2 - (own.value - given) ** 2)[among]
            compared = {"lead": round(float(lead.mean()), 5), "lead_margin": margin_of_mean(lead, citizen[among])}
            rows.append({"answers": kind, "model": name, **error(guesses, given, among), **compared})
    return rows


def margin_of_mean(values: Floats, citizen: np.ndarray) -> float | None:
    """Half a 95% interval of the mean. One citizen's answers are alike, so citizens are what is counted."""
    people, number = np.unique(citizen, return_inverse=True)
    if len(people) < 2:
        return None
    sums = np.bincount(number, values - values.mean())
    return round(DEVIATIONS * float(np.sqrt(sums @ sums * len(people) / (len(people) - 1))) / len(values), 5)


def calibration(guesses: Guesses, given: Floats, citizen: np.ndarray) -> list[Row]:
    rows = _binned("value", guesses.value, given, citizen, np.quantile(guesses.value, np.arange(1, BINS) / BINS))
    if guesses.chances is not None:
        # Four events an answer: its rating is at least 0.25, at least 0.5, and so on.
        at_least = 1 - guesses.chances.cumsum(axis=1)[:, :-1]
        happened = (level_of(given)[:, None] >= np.arange(1, len(LEVELS))).astype(np.float64)
        owners = np.repeat(citizen, len(LEVELS) - 1)
        rows += _binned("chance", at_least.ravel().clip(0, 1), happened.ravel(), owners, np.arange(1, BINS) / BINS)
    return rows


def _binned(kind: str, predicted: Floats, observed: Floats, citizen: np.ndarray, edges: Floats) -> list[Row]:
    few = np.unique(predicted.round(9), return_inverse=True)
    bins = few[1] if len(few[0]) <= BINS else np.searchsorted(edges, predicted, side="right")
    return [
        {
            "of": kind,
            "predicted": round(float(predicted[inside].mean()), 4),
            "observed": round(float(observed[inside].mean()), 4),
            "margin": margin_of_mean(observed[inside], citizen[inside]),
            "count": int(inside.sum()),
        }
        for inside in (bins == number for number in np.unique(bins))
    ]


def level_of(ratings: Floats) -> np.ndarray:
    return np.rint(ratings * (len(LEVELS) - 1)).astype(np.intp)


def confusion(guesses: Guesses, given: Floats) -> list[Row]:
    """Against the likeliest level."""
    predicted = level_of(guesses.value) if guesses.chances is None else guesses.chances.argmax(axis=1)
    counts = np.zeros((len(LEVELS), len(LEVELS)), dtype=np.intp)
    np.add.at(counts, (level_of(given), predicted), 1)
    return [
        {"given": LEVELS[row], "predicted": LEVELS[column], "count": int(count)}
        for (row, column), count in np.ndenumerate(counts)
    ]
