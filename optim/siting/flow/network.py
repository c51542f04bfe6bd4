"""Trips as they compete for sites: each has stops and levels, and each stop has links to the sites that suit it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import Ints
from optim.siting.instance import Floats, Indices, Instance, Mask, Ratings, entry_rows, merge_alternatives

Hashes = NDArray[np.uint64]


class Network(NamedTuple):
    """A trip's levels are the ratings that it could end up with. Levels and links come best first."""

    demand: Floats
    stop_start: Ints  # by trip
    level_start: Ints  # by trip
    rating: Floats  # by level
    link_start: Ints  # by stop
    rung_start: Ints  # by stop, which has one rung for each level of its trip
    site: Ints  # by link, as the instance numbers them
    rank: Ints  # by link: the best level of its trip that it reaches, counted from 0

    @property
    def link_count(self) -> int:
        return len(self.site)

    @property
    def stop_trip(self) -> Indices:
        return owners(self.stop_start)

    @property
    def link_stop(self) -> Indices:
        return owners(self.link_start)

    def potential_load(self, site_count: int) -> Floats:
        """The most uses that could come to each site."""
        return np.bincount(self.site, self.demand[self.stop_trip][self.link_stop], site_count).astype(np.float64)


class Restriction(NamedTuple):
    """Which parts of a network a restricted one keeps."""

    stops: Mask
    rungs: Mask
    links: Mask


def build_network(instance: Instance, ratings: Ratings, sites: Mask) -> tuple[Network, Indices]:
    """The network of these sites with equal trips merged, and each of the instance's trips' number in it, or -1."""
    ratings, stops = merge_alternatives(instance, ratings)
    kept = np.flatnonzero(sites[ratings.indices] & (ratings.data > 0))
    place, site, rating = entry_rows(ratings)[kept], ratings.indices[kept], ratings.data[kept].astype(np.float64)
    order = np.lexsort((-rating, place))
    site, rating = site[order], rating[order]
    place_start = starts(np.bincount(place, minlength=ratings.shape[0]))

    alive = np.flatnonzero((instance.demand > 0) & (stops @ (np.diff(place_start) == 0) == 0))
    place_hash = hash_each(_sums(hash_each(hash_each(site) + rating.view(np.uint64)), place_start))
    trip_hash = _sums(place_hash[stops.indices], stops.indptr)[alive]
    _, first, merged = np.unique(trip_hash, return_index=True, return_inverse=True)
    number = np.full(len(instance.demand), -1)
    number[alive] = merged
    stops = stops[alive[first]]

    link_start = starts(np.diff(place_start)[stops.indices])
    link_stop = owners(link_start)
    entry = place_start[stops.indices][link_stop] + offsets(link_start)
    link_trip = entry_rows(stops)[link_stop]
    # A rating above the best of the trip's worst place is worth no more than that.
    top = np.minimum.reduceat(rating[place_start[stops.indices]], stops.indptr[:-1])
    distinct, grade = np.unique(-np.minimum(rating[entry], top[link_trip]), return_inverse=True)
    grades = max(len(distinct), 1)
    levels, link_level = np.unique(link_trip * grades + grade, return_inverse=True)
    level_start = starts(np.bincount(levels // grades, minlength=len(first)))
    return Network(
        demand=np.bincount(merged, instance.demand[alive], len(first)).astype(np.float64),
        stop_start=stops.indptr.astype(np.int32),
        level_start=level_start,
        rating=-distinct[levels % grades],
        link_start=link_start,
        rung_start=starts(np.diff(level_start)[entry_rows(stops)]),
        site=site[entry].astype(np.int32),
        rank=(link_level - level_start[link_trip]).astype(np.int32),
    ), number


def restrict(network: Network, sites: Mask) -> tuple[Network, Restriction]:
    """The network without the other sites, and without the trips and levels that need them."""
    stop_trip, link_stop = network.stop_trip, network.link_stop
    links = sites[network.site]
    level_count = np.diff(network.level_start)
    link_trip = stop_trip[link_stop]
    best_rank = np.minimum.reduceat(np.where(links, network.rank, level_count[link_trip]), network.link_start[:-1])
    lost = np.maximum.reduceat(best_rank, network.stop_start[:-1])
    trips = lost < level_count
    stops = trips[stop_trip]
    links &= trips[link_trip]
    rungs = offsets(network.rung_start) >= np.repeat(lost[stop_trip], level_count[stop_trip])
    return Network(
        demand=network.demand[trips],
        stop_start=starts(np.diff(network.stop_start)[trips]),
        level_start=starts((level_count - lost)[trips]),
        rating=network.rating[offsets(network.level_start) >= np.repeat(lost, level_count)],
        link_start=starts(np.bincount(link_stop[links], minlength=len(stops))[stops]),
        rung_start=starts((level_count - lost)[stop_trip[stops]]),
        site=network.site[links],
        rank=(network.rank - lost[link_trip])[links].clip(min=0).astype(np.int32),
    ), Restriction(stops, rungs, links)


def starts(counts: NDArray[Any]) -> Ints:
    """For runs of these lengths, where each begins, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


def owners(start: Indices) -> Indices:
    """For runs that begin at `start`, the run of each item."""
    return np.repeat(np.arange(len(start) - 1), np.diff(start))


def offsets(start: Indices) -> Indices:
    """For runs that begin at `start`, each item's place in its run."""
    return np.arange(start[-1]) - np.repeat(start[:-1], np.diff(start))


def hash_each(numbers: NDArray[Any]) -> Hashes:
    """SplitMix64. Sums of these tell sets apart, but for a chance of one in 2⁶⁴ a pair."""
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def running_sums(hashes: Hashes) -> Hashes:
    """The sum of the hashes before each, and of all."""
    return np.concatenate([np.zeros(1, dtype=np.uint64), np.cumsum(hashes)])


def _sums(hashes: Hashes, start: Indices) -> Hashes:
    return np.diff(running_sums(hashes)[start])
