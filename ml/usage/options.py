"""A study's sites, sizes and rules as things that a compiled search can switch on and off.

An option is a site at one size. The first are the sites at their own sizes, in the instance's order. Another size of
a fixed site stands on top of its own, and so holds only the difference in cost, points and capacity.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from optim.common.compiled import Ints
from optim.siting.instance import Choice, Floats, Indices, Instance, Mask

# The columns of `Options.whole` and `Options.real`. Few arrays keep calls between kernels cheap.
SITE, CODE, DISTRICT, GROUP, POINTS, CONNECTS, ON_TOP = range(7)
BUILD, RUN, CHARGE, CAPACITY = range(4)
# The rows of `Options.groups`.
CONNECTION_COST, MOST_POINTS = range(2)
# Unlike infinity, it can be added and taken off again.
NO_LIMIT = 2.0**80


class Options(NamedTuple):
    whole: Ints
    real: Floats
    clash_start: Ints
    clashes: Ints  # the options that cannot stand with each
    # Each of these ends with an entry for the sites that have no district, or no group.
    minimum: Ints
    groups: Floats  # the cost of connecting, and the most points


def options_of(instance: Instance) -> Options:
    site_count = len(instance.site_ids)
    sizes, groups = instance.sizes, instance.groups
    site = np.concatenate([np.arange(site_count), sizes.site])
    code = np.concatenate([np.ones(site_count, dtype=np.intp), sizes.code])
    on_top = instance.fixed[site] & (code > 1)

    def added(own: np.ndarray, other: np.ndarray) -> Floats:
        return np.concatenate([own, other]) - np.where(on_top, own[site], 0.0)

    build = added(instance.build_cost, sizes.build_cost)
    run = added(instance.run_cost, sizes.run_cost)
    charge = run if instance.goal == "profit" else np.zeros_like(run)
    capacity = added(instance.capacity.clip(max=NO_LIMIT), sizes.capacity)
    points = added(instance.points.clip(min=1), sizes.points)
    connects = code > instance.existing[site]
    # The remainder turns -1, for none, into the last entry.
    minimum = np.append(instance.districts.minimum, 0)
    district = np.where(on_top, -1, instance.districts.of_site[site]) % len(minimum)
    group = groups.of_site[site] % (len(groups.ids) + 1)

    clashes = _clashes(instance, site, is_free=~instance.fixed[site] | on_top)
    return Options(
        whole=np.column_stack([site, code, district, group, points, connects, on_top]).astype(np.int32),
        real=np.column_stack([build, run, charge, capacity]).astype(np.float64),
        clash_start=clashes.indptr.astype(np.int32),
        clashes=clashes.indices.astype(np.int32),
        minimum=minimum.astype(np.int32),
        groups=np.array([np.append(groups.connection_cost, 0.0), np.append(groups.max_points, np.inf)]),
    )


def _clashes(instance: Instance, site: Indices, is_free: Mask) -> sparse.csr_array:
    """Options × options: two sizes of one site, or two sites that are too close."""
    site_count = len(instance.site_ids)
    pairs = instance.too_close[~instance.fixed[instance.too_close].any(axis=1)]
    near = sparse.csr_array((np.ones(len(pairs)), pairs.T), shape=(site_count, site_count))
    free = np.flatnonzero(is_free)
    at_site = sparse.csr_array((np.ones(len(free)), (free, site[free])), shape=(len(site), site_count))
    clashes = (at_site @ (near + near.T) @ at_site.T + at_site @ at_site.T).tocsr()
    clashes.setdiag(0)
    clashes.eliminate_zeros()
    return clashes


def as_options(options: Options, choice: Choice) -> Mask:
    site, code, on_top = (options.whole[:, column] for column in (SITE, CODE, ON_TOP))
    taken = choice[site] == code
    taken[site[taken & (on_top > 0)]] = True
    return taken


def as_choice(options: Options, taken: Mask) -> Choice:
    choice = np.zeros(np.count_nonzero(options.whole[:, CODE] == 1), dtype=np.int8)
    np.maximum.at(choice, options.whole[taken, SITE], options.whole[taken, CODE].astype(np.int8))
    return choice
