"""The plans one step from a plan: one site dropped, added or resized, or one in place of another."""

from dataclasses import dataclass

import numpy as np

from ml.decisions.scenario import Scenario
from ml.decisions.swaps import NO_SITE, swaps_of
from optim.siting.instance import Choice, Floats, Indices, Instance


@dataclass(frozen=True, eq=False)
class Moves:
    """Arrays with an entry for each move. A site that is resized goes both `out` and `into`."""

    out: Indices  # dropped, or no longer enlarged; or NO_SITE
    into: Indices  # or NO_SITE
    code: Indices  # the size of `into`
    gain: Floats  # exact without capacities, and otherwise a guide that errs on the high side
    refund: Floats  # of `out`
    price: Floats  # of `into`
    connection: Floats  # the change in connection costs

    @property
    def cost(self) -> Floats:
        return self.price - self.refund + self.connection

    def made(self, instance: Instance, choice: Choice, move: int) -> Choice:
        changed, out, into = choice.astype(np.int8), self.out[move], self.into[move]
        if out != NO_SITE:
            changed[out] = instance.existing[out]
        if into != NO_SITE:
            changed[into] = self.code[move]
        return changed


def moves_from(scenario: Scenario, choice: Choice) -> Moves:
    """They may break the budget or a rule."""
    instance, swaps, sizes, count = scenario.instance, swaps_of(scenario, choice), scenario.instance.sizes, len(choice)
    charged = float(instance.goal == "profit")
    row_of, closes = np.cumsum(choice > 0) - 1, ~instance.existing
    held, costs = instance.capacity_in(choice), instance.costs_in(choice)
    held = np.where(np.isfinite(held), held, 0)

    # Each array of sites ends with an entry for none, which NO_SITE points to.
    out = np.flatnonzero(choice > instance.existing)
    left = np.where(closes, 0, np.where(np.isfinite(instance.capacity), instance.capacity, 0))
    saved = costs[1] - instance.run_cost * instance.existing
    out_gain = closes[out] * swaps.closing[row_of[out]] + (swaps.prices * (left - held) + charged * saved)[out]

    site = np.concatenate([np.arange(count), sizes.site])
    code = np.concatenate([np.ones(count, dtype=np.intp), sizes.code])
    capacity = np.concatenate([instance.capacity, sizes.capacity])
    build, run = np.hstack([instance.costs, [sizes.build_cost, sizes.run_cost]])
    overlap = np.vstack([swaps.overlap[row_of[out]] * closes[out, None], np.zeros(count)])
    wanted = (swaps.opening + overlap.max(axis=0) > 0) | np.append(instance.districts.minimum > 0, False)[
        instance.districts.of_site
    ]
    new = np.flatnonzero((choice[site] == 0) & ~instance.excluded[site] & wanted[site])
    lift = swaps.opening[site[new]] + overlap[:, site[new]]
    limited = np.isfinite(capacity[new])
    lift[:, limited] = np.minimum(lift[:, limited], instance.prize * capacity[new[limited]])
    gain = np.column_stack([lift - charged * run[new], np.zeros(len(lift))]) + np.append(out_gain, 0)[:, None]
    outs, options = (
        grid.ravel()[:-1] for grid in np.meshgrid(np.append(out, NO_SITE), np.append(new, -1), indexing="ij")
    )

    other = np.flatnonzero((choice[site] > 0) & (choice[site] != code))
    resized = site[other]
    resize_gain = swaps.prices[resized] * (capacity[other] - held[resized]) - charged * (run[other] - costs[1, resized])
    outs, options = np.concatenate([outs, resized]), np.concatenate([options, other])
    into, codes = np.append(site, NO_SITE)[options], np.append(code, 0)[options]
    return Moves(
        out=outs,
        into=into,
        code=codes,
        gain=np.concatenate([gain.ravel()[:-1], resize_gain]),
        refund=np.append(costs[0], 0)[outs],
        price=np.append(build, 0)[options],
        connection=_connection(instance, choice, outs, into, codes),
    )


def _connection(instance: Instance, choice: Choice, out: Indices, into: Indices, code: Indices) -> Floats:
    built = choice > instance.existing
    cost, sharing = np.append(instance.groups.connection_cost, 0), np.append(instance.groups.total(built), 0)
    left = np.append(np.where(built, instance.groups.of_site, -1), -1)[out]
    joined = np.where(
        code > np.append(instance.existing, False)[into], np.append(instance.groups.of_site, -1)[into], -1
    )
    return cost[joined] * (sharing[joined] - (joined == left) == 0) - cost[left] * (sharing[left] == 1)
