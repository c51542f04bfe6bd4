"""From a position to the sites around it, their ratings, and the chance of an answer."""

from typing import NamedTuple

import numpy as np

from ml.rating.study import NO_SITE
from ml.surrogates.answers import TIE_POINTS, TIE_WEIGHTS, TOP_LEVEL, Answers, shows
from ml.surrogates.mapped.geometry import Geometry
from optim.common.compiled import Ints, kernel
from optim.siting.instance import Floats, Mask

# The curve of mean rating against distance is free but for falling: it is learned as the distances at
# which it crosses the borders between levels, and at which it is so low that no site suits.
CURVE_HEIGHTS = (0.875, 0.625, 0.375, 0.125, -0.5)
# Sites a little beyond the curve's end still count, so that the data can tell it to grow.
MARGIN = 1.05
NOWHERE = -1  # a place near no site at all
TINY = 1e-12


class Shared(NamedTuple):
    """What all places share."""

    radii: Floats
    top: float  # the mean rating at distance 0
    noise: float
    slip: float
    appeal: Floats  # added to a site's ratings
    extra: Floats  # added to the distance across a pair of sites: detours and barriers


class Around(NamedTuple):
    """Scratch: the sites near one position."""

    site: Ints
    pair: Ints
    distance: Floats
    mean: Floats
    ties: Floats


def make_around(geometry: Geometry) -> Around:
    size = geometry.neighbour.shape[1]
    return Around(np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size), np.zeros(size), np.zeros(3))


@kernel
def curve(radii: Floats, top: float, distance: float) -> float:
    near, high = 0.0, top
    for knot in range(len(CURVE_HEIGHTS)):
        if distance < radii[knot] or knot == len(CURVE_HEIGHTS) - 1:
            return high + (CURVE_HEIGHTS[knot] - high) * (distance - near) / (radii[knot] - near)
        near, high = radii[knot], CURVE_HEIGHTS[knot]
    return high


@kernel
def at_most(level: int, mean: float, noise: float) -> float:
    """The chance that a rating is at this level or below."""
    if level < 0 or level >= TOP_LEVEL:
        return 0.0 if level < 0 else 1.0
    excess = (mean - (level + 0.5) / TOP_LEVEL) / noise
    return 1.0 if excess < -12 else 1 / (1 + np.exp(min(excess, 40.0)))


@kernel
def distance_to(geometry: Geometry, site: int, x: float, y: float) -> float:
    return np.sqrt((geometry.sites[site, 0] - x) ** 2 + (geometry.sites[site, 1] - y) ** 2)


@kernel
def nearest_site(geometry: Geometry, guess: int, x: float, y: float) -> int:
    best, shortest = guess, distance_to(geometry, guess, x, y)
    reach = 2 * shortest
    for slot in range(geometry.neighbour.shape[1]):
        if geometry.apart[guess, slot] > reach:
            break
        distance = distance_to(geometry, geometry.neighbour[guess, slot], x, y)
        if distance < shortest:
            best, shortest = int(geometry.neighbour[guess, slot]), distance
    return best


@kernel
def look_around(geometry: Geometry, shared: Shared, home: int, x: float, y: float, reach: float, around: Around) -> int:
    """Fill `around` with the sites in range of a position whose nearest site is `home`, and count them."""
    if home == NOWHERE:
        return 0
    furthest, count = MARGIN * shared.radii[-1] * reach, 0
    horizon = furthest + distance_to(geometry, home, x, y)
    for slot in range(geometry.neighbour.shape[1]):
        if geometry.apart[home, slot] > horizon:
            break
        site, pair = geometry.neighbour[home, slot], geometry.pair[home, slot]
        distance = distance_to(geometry, site, x, y)
        if distance < furthest:
            around.site[count], around.pair[count], around.distance[count] = site, pair, distance
            felt = (distance + shared.extra[pair]) / reach
            around.mean[count] = curve(shared.radii, shared.top, felt) + shared.appeal[site]
            count += 1
    return count


@kernel
def chance_if_honest(answers: Answers, answer: int, noise: float, around: Around, count: int) -> float:
    """Also leaves each tie point's share of that chance in `around.ties`."""
    named, level = answers.site[answer], answers.level[answer]
    own = 1.0 if named == NO_SITE else 0.0
    low, middle, high = TIE_WEIGHTS
    for index in range(count):
        if around.site[index] == named:
            own = at_most(level, around.mean[index], noise) - at_most(level - 1, around.mean[index], noise)
    if own > 0:
        for index in range(count):
            if around.site[index] != named and shows(answers, answer, around.site[index]):
                within = at_most(level, around.mean[index], noise)
                worse = at_most(level - 1, around.mean[index], noise) if level else within
                low *= worse + TIE_POINTS[0] * (within - worse)
                middle *= worse + TIE_POINTS[1] * (within - worse)
                high *= worse + TIE_POINTS[2] * (within - worse)
    around.ties[0], around.ties[1], around.ties[2] = own * low, own * middle, own * high
    return own * (low + middle + high)


@kernel
def chance_of(answers: Answers, answer: int, shared: Shared, around: Around, count: int) -> float:
    honest = chance_if_honest(answers, answer, shared.noise, around, count)
    return (1 - shared.slip) * honest + shared.slip * answers.chance_as_slip[answer]


class Terms(NamedTuple):
    """With positions, slips and ties fixed, the likelihood is a product of one term per answer and site."""

    site: Ints
    pair: Ints
    citizen: Ints
    distance: Floats
    level: Ints
    named: Mask
    tie: Floats


def room_for_terms(count: int) -> Terms:
    return Terms._make(np.empty(count, kind) for kind in ("i4", "i4", "i4", "f8", "i4", "?", "f8"))


@kernel
def score_terms(terms: Terms, shared: Shared, reach: Floats, scores: Floats) -> None:
    """The logarithm of each term."""
    for index in range(len(scores)):
        felt = (terms.distance[index] + shared.extra[terms.pair[index]]) / reach[terms.citizen[index]]
        mean = curve(shared.radii, shared.top, felt) + shared.appeal[terms.site[index]]
        within = at_most(terms.level[index], mean, shared.noise)
        worse = at_most(terms.level[index] - 1, mean, shared.noise)
        chance = within - worse if terms.named[index] else worse + terms.tie[index] * (within - worse)
        scores[index] = 0.0 if chance == 1 else np.log(chance + TINY)
