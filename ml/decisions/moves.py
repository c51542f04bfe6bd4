"""The plans one step from a plan: one site dropped, added or resized, or one in place of another."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ml.decisions.scenario import LEAST_COST, Scenario
from ml.decisions.swaps import NO_SITE, Swaps, swaps_of
from optim.siting.instance import Choice, Floats, Indices, Instance

# Like NO_SITE, these point to an entry for none, which is appended to each array that they index.
NO_OPTION = -1
NO_GROUP = -1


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
        """The plan after one of the moves."""
        changed = choice.astype(np.int8)
        out, into = self.out[move], self.into[move]
        if out != NO_SITE:
            changed[out] = instance.existing[out]
        if into != NO_SITE:
            changed[into] = self.code[move]
        return changed


class _Options(NamedTuple):
    """Every site at every size."""

    site: Indices
    code: Indices
    capacity: Floats
    build_cost: Floats
    charge: Floats  # what running it takes off the objective


class _Steps(NamedTuple):
    """Moves, before their costs are known."""

    out: Indices
    option: Indices
    gain: Floats


def moves_from(scenario: Scenario, choice: Choice) -> Moves:
    """List the moves from a plan, with their gains and costs. They may break the budget or a rule."""
    instance = scenario.instance
    options = _options(instance)
    swaps = swaps_of(scenario, choice)
    exchanges = _exchanges(instance, choice, options, swaps)
    resizings = _resizings(instance, choice, options, swaps)

    out = np.concatenate([exchanges.out, resizings.out])
    option = np.concatenate([exchanges.option, resizings.option])
    into = np.append(options.site, NO_SITE)[option]
    code = np.append(options.code, 0)[option]
    return Moves(
        out=out,
        into=into,
        code=code,
        gain=np.concatenate([exchanges.gain, resizings.gain]),
        refund=np.append(scenario.site_costs(choice), 0)[out],
        price=np.append(options.build_cost, 0)[option],
        connection=_connection(instance, choice, out, into, code),
    )


def value_for_money(value: float, build_cost: float) -> float:
    """A plan's value for each unit of its cost. Half of it is a fair price for the money that a move needs."""
    return abs(value) / max(build_cost, LEAST_COST)


def _options(instance: Instance) -> _Options:
    count, sizes = len(instance.site_ids), instance.sizes
    return _Options(
        site=np.concatenate([np.arange(count), sizes.site]),
        code=np.concatenate([np.ones(count, dtype=np.intp), sizes.code]),
        capacity=np.concatenate([instance.capacity, sizes.capacity]),
        build_cost=np.concatenate([instance.build_cost, sizes.build_cost]),
        charge=_charged(instance, np.concatenate([instance.run_cost, sizes.run_cost])),
    )


def _exchanges(instance: Instance, choice: Choice, options: _Options, swaps: Swaps) -> _Steps:
    """Each built site or none goes out, and each closed site that might gain, or none, comes in."""
    out = np.flatnonzero(choice > instance.existing)
    out_rows = np.searchsorted(swaps.open_sites, out)
    closes = ~instance.existing[out]  # an existing site only loses its enlargement
    out_gain = np.where(closes, swaps.closing[out_rows], 0.0) + _gain_of_undoing(instance, choice, swaps)[out]
    overlap = np.where(closes[:, None], swaps.overlap[out_rows], 0.0)
    overlap = np.vstack([overlap, np.zeros(len(choice))])  # the last row is for none going out

    district_has_minimum = np.append(instance.districts.minimum > 0, False)[instance.districts.of_site]
    wanted = (swaps.opening + overlap.max(axis=0) > 0) | district_has_minimum
    entering = np.flatnonzero(((choice == 0) & ~instance.excluded & wanted)[options.site])
    lift = (swaps.opening + overlap)[:, options.site[entering]]
    capacity = options.capacity[entering]
    limited = np.isfinite(capacity)
    lift[:, limited] = np.minimum(lift[:, limited], instance.prize * capacity[limited])
    in_gain = np.column_stack([lift - options.charge[entering], np.zeros(len(lift))])

    gain = in_gain + np.append(out_gain, 0)[:, None]
    out_grid, option_grid = np.meshgrid(np.append(out, NO_SITE), np.append(entering, NO_OPTION), indexing="ij")
    # In the last cell nothing goes out and nothing comes in.
    return _Steps(out_grid.ravel()[:-1], option_grid.ravel()[:-1], gain.ravel()[:-1])


def _gain_of_undoing(instance: Instance, choice: Choice, swaps: Swaps) -> Floats:
    """By site: the running costs that are saved if it is not built, less the worth of the capacity that is lost."""
    _, run_costs = instance.costs_in(choice)
    saved = run_costs - np.where(instance.existing, instance.run_cost, 0.0)
    capacity_left = np.where(instance.existing, _finite(instance.capacity), 0.0)
    return swaps.prices * (capacity_left - _finite(instance.capacity_in(choice))) + _charged(instance, saved)


def _resizings(instance: Instance, choice: Choice, options: _Options, swaps: Swaps) -> _Steps:
    option = np.flatnonzero((choice[options.site] > 0) & (choice[options.site] != options.code))
    site = options.site[option]
    _, run_costs = instance.costs_in(choice)
    more_capacity = options.capacity[option] - _finite(instance.capacity_in(choice))[site]
    more_charge = options.charge[option] - _charged(instance, run_costs)[site]
    return _Steps(site, option, swaps.prices[site] * more_capacity - more_charge)


def _connection(instance: Instance, choice: Choice, out: Indices, into: Indices, code: Indices) -> Floats:
    """A group's connection is paid for by the first site that is built in it, and saved with the last."""
    groups = instance.groups
    built = choice > instance.existing
    cost = np.append(groups.connection_cost, 0)
    members = np.append(groups.total(built), 0)
    left = np.append(np.where(built, groups.of_site, NO_GROUP), NO_GROUP)[out]
    builds = code > np.append(instance.existing, False)[into]
    joined = np.where(builds, np.append(groups.of_site, NO_GROUP)[into], NO_GROUP)
    others_in_joined = members[joined] - np.where(joined == left, 1, 0)
    return np.where(others_in_joined == 0, cost[joined], 0.0) - np.where(members[left] == 1, cost[left], 0.0)


def _charged(instance: Instance, run_costs: Floats) -> Floats:
    return run_costs if instance.goal == "profit" else np.zeros_like(run_costs)


def _finite(capacity: Floats) -> Floats:
    """No limit counts as 0, since such a site has no price."""
    return np.where(np.isfinite(capacity), capacity, 0.0)
