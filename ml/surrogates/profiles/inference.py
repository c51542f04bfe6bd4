"""Compiled loops that infer each place's profile and each citizen's type from their answers.

A site's rating is described by a hazard for each level: the chance of that level, given no higher one. An answer says
that one site reached its level, and that every other site shown stayed below it or lost the tie. So its chance is a
product over the profile's links, much as in a survival study.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ml.rating.study import NO_SITE
from ml.surrogates.answers import TOP_LEVEL, Answers
from ml.surrogates.profiles.layout import Links
from optim.common.compiled import Ints, RandomState, inlined_kernel, kernel, uniform
from optim.siting.instance import Floats, Mask

Hazards = NDArray[np.float32]  # links × types × levels 1 to 4

# A citizen picks at random among equally good sites. If the named site drew the number t, each of its equals lost
# with chance t. These two Gauss points average over t.
LOW_TIE, HIGH_TIE = 0.21132486540518713, 0.7886751345948129
MOST_ANSWERS = 16  # of one place that are weighed here
# Of the many profiles that could explain a place's named sites, about this many are drawn and weighed in full.
CANDIDATES = 24
# The profile of a place whose every named site was a slip. It could be any.
UNKNOWN = -1


class Parameters(NamedTuple):
    hazards: Hazards
    shares: Floats  # of the profiles
    type_shares: Floats
    slip: float
    # A place that named no site could have any profile, so a sample of them stands in, each with a share.
    sampled: Ints
    sampled_shares: Floats


class Citizens(NamedTuple):
    start: Ints  # of each citizen's entries in `place`
    place: Ints  # those that have an answer


class Scratch(NamedTuple):
    at_risk: NDArray[np.int8]  # answers × sites: the highest level that the site could still have; 0 if not shown
    caps: NDArray[np.int8]
    promise: Floats  # by profile
    candidates: Ints
    weights: Floats  # candidates × types
    by_type: Ints  # types × draws × a citizen's places: the profile drawn, were the citizen of that type
    type_weights: Floats


class Assignments(NamedTuple):
    """Draws from the posterior."""

    profile: Ints  # draws × places
    citizen_type: Ints  # draws × places


class Counts(NamedTuple):
    """What the assignments say of each hazard, and of each answer."""

    surprise: Hazards  # how often each link reached each level, less how often its hazard expected that
    believed: Mask  # draws × answers: it was no slip
    tie: Floats  # draws × answers


@kernel
def assign(
    citizens: Citizens,
    batch: Ints,
    answers: Answers,
    links: Links,
    parameters: Parameters,
    scratch: Scratch,
    random: RandomState,
    out: Assignments,
) -> float:
    """Draw a type for each citizen of the batch, and a profile for each of their places. Returns the log likelihood."""
    types, draws = len(parameters.type_shares), len(out.profile)
    log_likelihood = 0.0
    for citizen in batch:
        first, end = citizens.start[citizen], citizens.start[citizen + 1]
        for kind in range(types):
            scratch.type_weights[kind] = parameters.type_shares[kind]
        for entry in range(first, end):
            count = _weigh_profiles(citizens.place[entry], answers, links, parameters, scratch, random)
            total = 0.0
            for kind in range(types):
                chance = _draw_profiles(scratch, count, kind, entry - first, random)
                scratch.type_weights[kind] *= chance
                total += scratch.type_weights[kind]
            for kind in range(types):
                scratch.type_weights[kind] /= total
            log_likelihood += np.log(total)
        for draw in range(draws):
            left, kind = uniform(random) - scratch.type_weights[0], 0
            while left > 0 and kind < types - 1:
                kind += 1
                left -= scratch.type_weights[kind]
            for entry in range(first, end):
                out.citizen_type[draw, citizens.place[entry]] = kind
                out.profile[draw, citizens.place[entry]] = scratch.by_type[kind, draw, entry - first]
    return log_likelihood


@kernel
def _draw_profiles(scratch: Scratch, count: int, kind: int, position: int, random: RandomState) -> float:
    """Draw candidates by their weights for one type, systematically. Returns the sum of the weights."""
    total = 0.0
    for candidate in range(count):
        total += scratch.weights[candidate, kind]
    draws = scratch.by_type.shape[1]
    offset, turn = uniform(random), int(uniform(random) * draws)
    candidate, passed = 0, scratch.weights[0, kind]
    for draw in range(draws):
        while passed < total * (draw + offset) / draws and candidate < count - 1:
            candidate += 1
            passed += scratch.weights[candidate, kind]
        scratch.by_type[kind, (draw + turn) % draws, position] = scratch.candidates[candidate]
    return total


@kernel
def _weigh_profiles(
    place: int, answers: Answers, links: Links, parameters: Parameters, scratch: Scratch, random: RandomState
) -> int:
    """List the place's likely profiles, each with its share times the chance of the answers. Returns their number."""
    first = answers.start[place]
    end = _note_sites_at_risk(place, answers, scratch)
    count = _list_candidates(first, end, answers, links, parameters, scratch, random)
    for candidate in range(count):
        profile = scratch.candidates[candidate]
        share = scratch.weights[candidate, 0]
        for kind in range(len(parameters.type_shares)):
            weight = share
            for answer in range(first, end):
                at_risk = scratch.at_risk[answer - first]
                low, high = _honest_chances(answer, answers, at_risk, profile, kind, links, parameters.hazards)
                weight *= (1 - parameters.slip) * (low + high) / 2 + parameters.slip * answers.chance_as_slip[answer]
            scratch.weights[candidate, kind] = weight
    return count


@kernel
def _list_candidates(
    first: int, end: int, answers: Answers, links: Links, parameters: Parameters, scratch: Scratch, random: RandomState
) -> int:
    """List profiles that could explain the named sites, each with its share in the first column of the weights.

    A profile of little promise is kept only by chance, and then stands for as many as were dropped.
    """
    found = _find_promise(first, end, answers, links, parameters, scratch)
    if found == 0:
        for candidate in range(len(parameters.sampled)):
            scratch.candidates[candidate] = parameters.sampled[candidate]
            scratch.weights[candidate, 0] = parameters.sampled_shares[candidate]
        return len(parameters.sampled)

    total = 0.0
    for candidate in range(found):
        total += scratch.promise[scratch.candidates[candidate]]
    kept, credit = 0, uniform(random)
    for candidate in range(found):
        profile = scratch.candidates[candidate]
        chance = min(1.0, CANDIDATES * scratch.promise[profile] / total)
        scratch.promise[profile] = 0
        credit += chance
        if credit >= 1:
            credit -= 1
            scratch.candidates[kept] = profile
            scratch.weights[kept, 0] = parameters.shares[profile] / chance
            kept += 1
    scratch.candidates[kept] = UNKNOWN
    scratch.weights[kept, 0] = 1.0
    return kept + 1


@kernel
def _find_promise(
    first: int, end: int, answers: Answers, links: Links, parameters: Parameters, scratch: Scratch
) -> int:
    """List the profiles of the named sites, each with a weight that ignores the other sites. Returns their number."""
    found = 0
    for answer in range(first, end):
        site, level = answers.site[answer], answers.level[answer]
        if site == NO_SITE:
            continue
        as_slip = parameters.slip * answers.chance_as_slip[answer]
        for entry in range(links.site_start[site], links.site_start[site + 1]):
            link = links.by_site[entry]
            profile = links.profile[link]
            if scratch.promise[profile] == 0:
                scratch.promise[profile] = parameters.shares[profile]
                scratch.candidates[found] = profile
                found += 1
            chance = 0.0
            for kind in range(len(parameters.type_shares)):
                reached = parameters.hazards[link, kind, level - 1]
                chance += (
                    parameters.type_shares[kind] * reached * _stays_at(parameters.hazards, link, kind, level, TOP_LEVEL)
                )
            scratch.promise[profile] *= 1 + chance / as_slip
    return found


@kernel
def _note_sites_at_risk(place: int, answers: Answers, scratch: Scratch) -> int:
    """Fill `at_risk` for each of a place's answers, given its earlier ones. Returns the end of those answers."""
    first = answers.start[place]
    end = min(answers.start[place + 1], first + MOST_ANSWERS)
    caps = scratch.caps
    caps[:] = TOP_LEVEL
    for answer in range(first, end):
        at_risk = scratch.at_risk[answer - first]
        all_but, level = answers.all_but[answer], answers.level[answer]
        for site in range(len(caps)):
            at_risk[site] = caps[site] if all_but else 0
        for entry in range(answers.listed_start[answer], answers.listed_start[answer + 1]):
            site = answers.listed[entry]
            at_risk[site] = 0 if all_but else caps[site]
        for site in range(len(caps)):
            caps[site] = min(caps[site], level) if at_risk[site] else caps[site]
        if answers.site[answer] != NO_SITE:
            # People do rate a site above what they called the best. The later word holds.
            at_risk[answers.site[answer]] = max(at_risk[answers.site[answer]], level)
            caps[answers.site[answer]] = 0
    return end


@inlined_kernel
def _stays_at(hazards: Hazards, link: int, kind: int, level: int, cap: int) -> float:
    """The chance that a rating which is at most `cap` is at most `level`."""
    chance = 1.0
    for higher in range(level, cap):
        chance *= 1 - hazards[link, kind, higher]
    return chance


@inlined_kernel
def _honest_chances(
    answer: int, answers: Answers, at_risk: NDArray[np.int8], profile: int, kind: int, links: Links, hazards: Hazards
) -> tuple[float, float]:
    """The chance of an answer that is no slip, at each of the two tie points."""
    named, level = answers.site[answer], answers.level[answer]
    own = 1.0 if named == NO_SITE else 0.0
    if profile == UNKNOWN:
        return own, own
    others, low, high = 1.0, 1.0, 1.0
    for link in range(links.start[profile], links.start[profile + 1]):
        site = links.site[link]
        cap = at_risk[site]
        if cap == 0 or cap < level:
            continue
        others *= _stays_at(hazards, link, kind, level, cap)
        if site == named:
            own = hazards[link, kind, level - 1]
        elif level > 0:
            low *= 1 - hazards[link, kind, level - 1] * (1 - LOW_TIE)
            high *= 1 - hazards[link, kind, level - 1] * (1 - HIGH_TIE)
    return own * others * low, own * others * high


@kernel
def count_levels(
    places: Ints,
    place_weights: Floats,
    assignments: Assignments,
    answers: Answers,
    links: Links,
    parameters: Parameters,
    scratch: Scratch,
    random: RandomState,
    out: Counts,
) -> None:
    """Decide which answers were slips, and count from the others how often each link reached and missed each level."""
    hazards = parameters.hazards
    for place in places:
        first = answers.start[place]
        end = _note_sites_at_risk(place, answers, scratch)
        for draw in range(len(assignments.profile)):
            profile, kind = assignments.profile[draw, place], assignments.citizen_type[draw, place]
            for answer in range(first, end):
                at_risk = scratch.at_risk[answer - first]
                low, high = _honest_chances(answer, answers, at_risk, profile, kind, links, hazards)
                honest = (1 - parameters.slip) * (low + high) / 2
                as_slip = parameters.slip * answers.chance_as_slip[answer]
                out.believed[draw, answer] = uniform(random) * (honest + as_slip) < honest
                if answers.level[answer] > 0:
                    out.tie[draw, answer] = LOW_TIE if uniform(random) * (low + high) < low else HIGH_TIE
                if not out.believed[draw, answer] or profile == UNKNOWN:
                    continue
                for link in range(links.start[profile], links.start[profile + 1]):
                    site = links.site[link]
                    _count_link(
                        hazards[link, kind],
                        level=answers.level[answer],
                        cap=at_risk[site],
                        named=site == answers.site[answer],
                        tie=out.tie[draw, answer],
                        weight=place_weights[place],
                        surprise=out.surprise[link, kind],
                    )


@inlined_kernel
def _count_link(
    hazards: Hazards, level: int, cap: int, named: bool, tie: float, weight: float, surprise: Hazards
) -> None:
    """The site missed every level above the answer's, and may have reached that one and lost the tie."""
    for higher in range(level, cap):
        surprise[higher] -= weight * hazards[higher]
    if 0 < level <= cap:
        hazard = hazards[level - 1]
        reached = 1.0 if named else hazard * tie / (1 - hazard + hazard * tie)
        surprise[level - 1] += weight * (reached - hazard)
