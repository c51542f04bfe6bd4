"""From a fitted profile model to complete ratings: for the respondents' places, and for a whole town's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from scipy import sparse

from ml.common.progress import still_working
from ml.rating.study import RatingStudy
from ml.rating.town_trips import TownTrips, systematic
from ml.surrogates.answers import TOP_LEVEL, Answers, draw_ratings, flatten
from ml.surrogates.profiles.inference import UNKNOWN, Parameters
from ml.surrogates.profiles.layout import Layout
from ml.surrogates.profiles.model import ProfileModel, slip_logit
from ml.surrogates.profiles.training import Observed, Sample
from optim.common.compiled import random_state
from optim.siting.instance import Floats, Indices, Mask, Ratings

SAMPLED_PROFILES = 256
# Inferring profiles is dear, so in a large study several draws share one draw of the weights.
INFERRED_PLACES = 80_000
FEWEST_INFERENCES, MOST_INFERENCES = 4, 20
# A link that suits less often than this is left out of the draws.
NEGLIGIBLE = 0.002
# An answer is overruled only if slips are clearly common. Otherwise people are taken at their word.
COMMON_SLIPS, FEWEST_SLIPS = 0.03, 10


class Chances(NamedTuple):
    """A draw of the weights, in the form that ratings are drawn from."""

    links: sparse.csr_array  # (profiles × types) × sites, with row numbers of `below`
    below: Floats  # the chance of at most level 0, 1, 2 and 3
    type_count: int

    @classmethod
    def of(cls, layout: Layout, hazards: np.ndarray) -> "Chances":
        type_count = hazards.shape[1]
        below = 1 - hazards
        for level in reversed(range(TOP_LEVEL - 1)):
            below[:, :, level] *= below[:, :, level + 1]
        link, kind = np.nonzero(below[:, :, 0] < 1 - NEGLIGIBLE)
        cells = (layout.links.profile[link] * type_count + kind, layout.links.site[link])
        shape = (layout.profile_count * type_count, len(layout.links.site_start) - 1)
        links = sparse.csr_array((np.arange(len(link), dtype=np.int32), cells), shape=shape)
        return cls(links, below[link, kind].astype(np.float64), type_count)

    def ratings(
        self, profile: Indices, kind: Indices, answers: Answers, believed: Mask, tie: Floats, rng: np.random.Generator
    ) -> Ratings:
        candidates = self.links[profile * self.type_count + kind]
        return draw_ratings(answers, believed, tie, candidates, self.below, random_state([int(rng.integers(2**31))]))


class Placed(NamedTuple):
    """One draw for the respondents."""

    ratings: Ratings
    profile: Indices  # by place


def respondent_draws(model: ProfileModel, observed: Observed, count: int, rng: np.random.Generator) -> Iterator[Placed]:
    """Ratings that agree with the answers, for every place of the study."""
    place_count = len(observed.place_citizen)
    affordable = INFERRED_PLACES // max(len(observed.citizens.place), 1)
    inferences = int(np.clip(affordable, FEWEST_INFERENCES, MOST_INFERENCES))
    everyone = np.arange(observed.citizen_count, dtype=np.int32)
    with torch.no_grad():
        slip_rate = float(torch.sigmoid(slip_logit(model.weights())))
    overrules = slip_rate > COMMON_SLIPS and slip_rate * len(observed.answers.site) > FEWEST_SLIPS
    for numbers in np.array_split(np.arange(count), min(inferences, count)):
        with torch.no_grad():
            parameters = Sample.of(model, model.noise(rng)).for_kernels(SAMPLED_PROFILES, rng)
        assignments, counts, _ = observed.infer(everyone, parameters, len(numbers), rng)
        chances = Chances.of(observed.layout, parameters.hazards)
        for draw in range(len(numbers)):
            still_working()
            profile = assignments.profile[draw].astype(np.int64)
            believed = counts.believed[draw] if overrules else np.ones_like(counts.believed[draw])
            unknown = profile == UNKNOWN
            # A place that is taken at its word, where no profile explains it, gets no sites beyond those it named.
            unexplained = unknown & (np.bincount(observed.answers.place, believed, place_count) > 0)
            profile[unknown] = rng.permutation(systematic(parameters.shares, int(unknown.sum()), rng))
            profile[unexplained] = observed.layout.profile_count - 1
            kind = _types(assignments.citizen_type[draw], observed.place_citizen, parameters, rng)
            yield Placed(chances.ratings(profile, kind, observed.answers, believed, counts.tie[draw], rng), profile)


def _types(inferred: Indices, place_citizen: Indices, parameters: Parameters, rng: np.random.Generator) -> Indices:
    """A citizen's unasked places share the type of their others."""
    citizen_count = int(place_citizen.max(initial=-1)) + 1
    of_citizen = rng.permutation(systematic(parameters.type_shares, citizen_count, rng))
    known = inferred >= 0
    of_citizen[place_citizen[known]] = inferred[known]
    return of_citizen[place_citizen]


def town_draws(
    model: ProfileModel, layout: Layout, trips: TownTrips, profiles: list[Indices], rng: np.random.Generator
) -> Iterator[Ratings]:
    """Ratings for the made-up places of a town: one draw for each draw of the respondents' `profiles`."""
    assert trips.study.town
    silence_weight = trips.study.town.silence_weight if trips.study.town.grids else 1.0
    no_answers = flatten(RatingStudy(trips.instance, []))
    for own_profiles in profiles:
        still_working()
        with torch.no_grad():
            sample = Sample.of(model, model.noise(rng), silence_weight)
            parameters = sample.for_kernels(1, rng)
        profile = _paired(systematic(parameters.shares, trips.instance.shape[0], rng), trips, own_profiles, rng)
        kind = _types(np.full(len(profile), -1), trips.instance.place_citizen, parameters, rng)
        chances = Chances.of(layout, parameters.hazards)
        yield chances.ratings(profile, kind, no_answers, np.zeros(0, dtype=bool), np.zeros(0), rng)


def _paired(profiles: Indices, trips: TownTrips, own_profiles: Indices, rng: np.random.Generator) -> Indices:
    """Hand the sorted `profiles` out to the made-up places, so that trips join places as the respondents' trips do.

    Each place takes after a respondent's, and gets the profile of the same rank: a smoothed empirical copula. Profiles
    of close rank lie close together, and the fewer trips there are, the more the ranks are blurred.
    """
    study = trips.study
    heard_trips = np.count_nonzero(study.heard_demand)
    if heard_trips == 0 or len(profiles) == len(trips.instance.demand):
        return rng.permutation(profiles)
    weights = study.heard_demand * rng.exponential(size=study.citizen_count)[study.trip_citizen]
    rank = np.argsort(np.argsort(own_profiles[trips.models(weights, rng)], kind="stable"))
    blurred = rank + rng.normal(0, len(rank) / heard_trips ** (2 / 3), len(rank))
    return profiles[np.argsort(np.argsort(blurred))]
