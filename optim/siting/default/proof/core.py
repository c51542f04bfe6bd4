"""The core of a problem: the sites on which a plan and the relaxation disagree most, with the others held."""

from dataclasses import replace

import numpy as np

from optim.siting.default.capacitated.presolve import Presolved
from optim.siting.flow.network import Network, hash_each, offsets, owners, restrict, running_sums, starts
from optim.siting.instance import Choice, Floats, Instance, Mask

# The level-set model of a core has at most about this many terms.
MOST_TERMS = 3_000
MOST_FREE = 90
SHRINKING = 0.8
CLOSED_PER_OPEN = 2


def is_small(presolved: Presolved) -> bool:
    """Whether the whole problem is no larger than a core."""
    fixed = presolved.instance.fixed
    return _term_count(presolved.network, ~fixed, fixed) <= MOST_TERMS


def core_of(presolved: Presolved, start: Choice, taken: Floats) -> Instance:
    """The instance in which all sites but the most doubtful are as in `start`. `taken` is the relaxation's point."""
    instance, site = presolved.instance, presolved.decisions.site
    chosen = start > 0
    doubt = np.abs(np.bincount(site, taken[: len(site)], len(chosen)) - chosen)
    undecided = np.unique(site[~instance.fixed[site]])
    undecided = undecided[np.argsort(-doubt[undecided], kind="stable")]
    # Open and closed sites take turns, so that any first few can be exchanged.
    is_open = chosen[undecided]
    turn = np.where(is_open, CLOSED_PER_OPEN * is_open.cumsum(), (~is_open).cumsum())
    candidates = undecided[np.argsort(turn, kind="stable")][:MOST_FREE]

    network = presolved.network
    while True:
        free = np.isin(np.arange(len(chosen)), candidates)
        network, _ = restrict(network, chosen | free)
        if _term_count(network, free, chosen & ~free) <= MOST_TERMS:
            return replace(instance, fixed=chosen & ~free, excluded=~chosen & ~free)
        candidates = candidates[: int(SHRINKING * len(candidates))]


def _term_count(network: Network, free: Mask, held_open: Mask) -> int:
    """How many distinct tuples of free sites the trips' levels need."""
    if network.link_count == 0:
        return 0
    rung_stop = owners(network.rung_start)
    link_rung = network.rung_start[network.link_stop] + network.rank
    first_link = network.link_start[rung_stop]
    last_link = starts(np.bincount(link_rung, minlength=len(rung_stop)))[1:]
    hashes = running_sums(hash_each(np.arange(len(free)))[network.site] * free[network.site])
    held = starts(held_open[network.site])
    unmet = held[last_link] == held[first_link]
    sets = (hashes[last_link] - hashes[first_link])[unmet]
    level = (network.level_start[network.stop_trip][rung_stop] + offsets(network.rung_start))[unmet]

    terms = np.zeros(len(network.rating), dtype=np.uint64)
    np.add.at(terms, level, hash_each(sets))
    terms[level[sets == 0]] = 0  # out of reach
    return len(np.unique(terms[terms > 0]))
