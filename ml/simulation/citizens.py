"""Simulated citizens, who know their true ratings and answer as the publication assumes."""

from collections.abc import Mapping

import numpy as np

from ml.study import NO_SITE, Ask, Reply
from optim.siting.town import Floats, Indices, Ratings


def reply(ask: Ask, truth: Mapping[int, float], rng: np.random.Generator) -> Reply:
    """The best site shown, with ties broken at random, or none."""
    shown = {site: rating for site, rating in truth.items() if rating > 0 and ask.shows(site)}
    if not shown:
        return Reply(ask, NO_SITE, 0.0)
    best = max(shown.values())
    tied = sorted(site for site, rating in shown.items() if rating == best)
    return Reply(ask, tied[rng.integers(len(tied))], best)


def ratings_of(truth: Ratings, place: int) -> dict[int, float]:
    span = slice(*truth.indptr[place : place + 2])
    return dict(zip(truth.indices[span].tolist(), truth.data[span].tolist(), strict=True))


def effort_per_question(truth: Ratings, place_citizen: Indices) -> Floats:
    """What one question about each place adds to the effort ψ.

    Knowing a citizen fully takes one question per suitable site of each place, and one more to hear
    "none". ψ is the share of those that were asked, averaged over citizens.
    """
    needed = np.bincount(place_citizen, np.diff(truth.indptr) + 1)
    return 1 / (needed[place_citizen] * len(needed))
