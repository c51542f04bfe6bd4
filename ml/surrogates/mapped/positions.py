"""The chain's moves for places. They lie in clusters: one may form near each site, and one is nowhere."""

from typing import NamedTuple

import numpy as np

from ml.rating.study import NO_SITE
from ml.surrogates.answers import TIE_POINTS, TOP_LEVEL, Answers, shows
from ml.surrogates.mapped.geometry import Geometry
from ml.surrogates.mapped.likelihood import (
    NOWHERE,
    Around,
    Shared,
    Terms,
    at_most,
    chance_if_honest,
    chance_of,
    look_around,
    nearest_site,
)
from optim.common.compiled import Ints, RandomState, between, kernel, normal_pair, uniform
from optim.siting.instance import Floats, Mask

# A place may change to the cluster of any of this many sites near it.
CLUSTER_CHOICES = 10
# A site this unlikely to suit is left out of a draw.
NEGLIGIBLE = 0.003


class Places(NamedTuple):
    citizen: Ints
    cluster: Ints  # a site's number, or the number of sites for nowhere
    home: Ints
    position: Floats


class Clusters(NamedTuple):
    centre: Floats
    width: Floats
    weight: Floats  # members, plus the prior's share
    cumulative: Floats


@kernel
def move_places(
    geometry: Geometry,
    shared: Shared,
    answers: Answers,
    used: Mask,
    clusters: Clusters,
    places: Places,
    moving: Ints,
    reach: Floats,
    around: Around,
    state: RandomState,
) -> None:
    """Give each place a small step, a jump into some cluster, and a new choice of cluster where it stands."""
    nowhere = len(geometry.sites)
    for place in moving:
        own_reach = reach[places.citizen[place]]
        cluster, home = places.cluster[place], places.home[place]
        x, y = places.position[place, 0], places.position[place, 1]
        count = look_around(geometry, shared, home, x, y, own_reach, around)
        chance = _chance_of_place(answers, used, place, shared, around, count)

        for attempt in range(2):
            step_x, step_y = normal_pair(state)
            if attempt == 0:
                if cluster == nowhere:
                    continue
                # This step keeps the cluster's own distribution, so only the answers decide on it.
                size, target, odds = 0.15 + 0.85 * uniform(state), cluster, 1.0
                size = min(1.0, size * shared.radii[2] / clusters.width[cluster])
            else:
                size, target = 1.0, _propose_cluster(answers, used, place, clusters, state)
                odds = _favour(answers, used, place, clusters, cluster) / _favour(
                    answers, used, place, clusters, target
                )
            new_x, new_y, new_home = 0.0, 0.0, NOWHERE
            if target != nowhere:
                kept, spread = np.sqrt(1 - size * size), size * clusters.width[target]
                centre_x, centre_y = clusters.centre[target, 0], clusters.centre[target, 1]
                new_x = centre_x + kept * (x - centre_x) + spread * step_x
                new_y = centre_y + kept * (y - centre_y) + spread * step_y
                new_home = nearest_site(geometry, home if attempt == 0 else target, new_x, new_y)
            count = look_around(geometry, shared, new_home, new_x, new_y, own_reach, around)
            new_chance = _chance_of_place(answers, used, place, shared, around, count)
            if uniform(state) * chance < new_chance * odds:
                cluster, home, x, y, chance = target, new_home, new_x, new_y, new_chance

        if cluster != nowhere:
            cluster = _choose_cluster(geometry, clusters, places.cluster[place], cluster, home, x, y, state)
        places.cluster[place], places.home[place] = cluster, home
        places.position[place, 0], places.position[place, 1] = x, y


@kernel
def _chance_of_place(answers: Answers, used: Mask, place: int, shared: Shared, around: Around, count: int) -> float:
    chance = 1.0
    for answer in range(answers.start[place], answers.start[place + 1]):
        if used[answer]:
            # Relative to a slip, so that many answers do not underflow.
            chance *= chance_of(answers, answer, shared, around, count) / answers.chance_as_slip[answer]
    return chance


@kernel
def _propose_cluster(answers: Answers, used: Mask, place: int, clusters: Clusters, state: RandomState) -> int:
    """Half the time the cluster of a site that the place named, and otherwise any, by weight."""
    answer = between(state, answers.start[place], answers.start[place + 1])
    if uniform(state) < 0.5 and used[answer] and answers.site[answer] != NO_SITE:
        return answers.site[answer]
    wanted, low, high = uniform(state) * clusters.cumulative[-1], 0, len(clusters.cumulative) - 1
    while low < high:
        middle = (low + high) // 2
        if clusters.cumulative[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _favour(answers: Answers, used: Mask, place: int, clusters: Clusters, cluster: int) -> float:
    """How much more often `_propose_cluster` picks this cluster than its weight warrants."""
    first, last = answers.start[place], answers.start[place + 1]
    naming, naming_it = 0.0, 0.0
    for answer in range(first, last):
        if used[answer] and answers.site[answer] != NO_SITE:
            naming += 0.5 / (last - first)
            naming_it += 0.5 / (last - first) * (answers.site[answer] == cluster)
    return 1 - naming + naming_it * clusters.cumulative[-1] / clusters.weight[cluster]


@kernel
def _choose_cluster(
    geometry: Geometry,
    clusters: Clusters,
    counted_in: int,
    current: int,
    home: int,
    x: float,
    y: float,
    state: RandomState,
) -> int:
    total, choice, allowed = 0.0, current, False
    for slot in range(min(CLUSTER_CHOICES, geometry.neighbour.shape[1])):
        cluster = int(geometry.neighbour[home, slot])
        allowed |= cluster == current
        variance = clusters.width[cluster] ** 2
        square = ((x - clusters.centre[cluster, 0]) ** 2 + (y - clusters.centre[cluster, 1]) ** 2) / variance
        if square < 40:
            density = (clusters.weight[cluster] - (cluster == counted_in)) * np.exp(-square / 2) / variance
            total += density
            if uniform(state) * total < density:
                choice = cluster
    return choice if allowed else current


@kernel
def judge_answers(
    geometry: Geometry,
    shared: Shared,
    answers: Answers,
    used: Mask,
    places: Places,
    moving: Ints,
    reach: Floats,
    around: Around,
    state: RandomState,
    chances: Floats,
    believed: Mask,
    ties: Floats,
    terms: Terms,
) -> int:
    """Note each answer's chance, and sample whether it was honest and how its tie fell.

    Returns the number of terms. Those beyond the room in `terms` are counted but not written.
    """
    filled = 0
    for place in moving:
        citizen, x, y = places.citizen[place], places.position[place, 0], places.position[place, 1]
        count = look_around(geometry, shared, places.home[place], x, y, reach[citizen], around)
        for answer in range(answers.start[place], answers.start[place + 1]):
            honest = chance_if_honest(answers, answer, shared.noise, around, count)
            chances[answer] = (1 - shared.slip) * honest + shared.slip * answers.chance_as_slip[answer]
            believed[answer] = uniform(state) * chances[answer] < (1 - shared.slip) * honest
            drawn = uniform(state) * honest
            point = 0 if drawn < around.ties[0] else 1 if drawn < around.ties[0] + around.ties[1] else 2
            ties[answer] = TIE_POINTS[point] if answers.level[answer] else 1.0
            if not (used[answer] and believed[answer]):
                continue
            for index in range(count):
                if shows(answers, answer, around.site[index]):
                    if filled < len(terms.site):
                        terms.site[filled], terms.pair[filled] = around.site[index], around.pair[index]
                        terms.citizen[filled], terms.distance[filled] = citizen, around.distance[index]
                        terms.level[filled], terms.tie[filled] = answers.level[answer], ties[answer]
                        terms.named[filled] = around.site[index] == answers.site[answer]
                    filled += 1
    return filled


@kernel
def list_candidates(
    geometry: Geometry,
    shared: Shared,
    places: Places,
    reach: Floats,
    around: Around,
    starts: Ints,
    sites: Ints,
    below: Floats,
) -> int:
    """Each place's sites that might suit, with the chances of their levels. Counts like `judge_answers`."""
    filled = 0
    for place in range(len(places.home)):
        x, y, home = places.position[place, 0], places.position[place, 1], int(places.home[place])
        if home != NOWHERE:
            home = nearest_site(geometry, home, x, y)
        for index in range(look_around(geometry, shared, home, x, y, reach[places.citizen[place]], around)):
            if at_most(0, around.mean[index], shared.noise) < 1 - NEGLIGIBLE:
                if filled < len(sites):
                    sites[filled] = around.site[index]
                    for level in range(TOP_LEVEL):
                        below[filled, level] = at_most(level, around.mean[index], shared.noise)
                filled += 1
        starts[place + 1] = filled
    return filled
