"""A plan's value, compiled: what a citizen reported for a map like it, or else their regressors' guess."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ml.usage.regressors import LEAK, Regressor
from ml.usage.study import Record
from optim.compiled import Ints, kernel
from optim.siting.town import Floats, Mask, Town, rows_matrix

Keys = NDArray[np.uint64]


class Objective(NamedTuple):
    """A slot is one citizen's relevant site. A map's key combines those of its open slots."""

    slot_start: Ints  # per citizen
    slot_site: Ints
    slot_key: Keys
    unit_start: Ints  # per slot
    unit_bias: Floats
    unit_weights: Floats  # units × the citizen's slots
    report_start: Ints  # per citizen
    report_key: Keys  # sorted within a citizen
    report_total: Floats
    user_start: Ints  # per site
    users: Ints
    worth: Floats  # of one use by each citizen
    charge: Floats
    costs: Floats
    limits: Floats
    fixed: Mask
    choosable: Ints


class Tally(NamedTuple):
    """A plan under change."""

    is_open: Mask
    uses: Floats  # per citizen
    spent: Floats
    value: Floats
    open_slots: Ints  # scratch


def compile_objective(town: Town, records: list[Record], models: list[list[Regressor]]) -> Objective:
    def starts(sizes: list[int]) -> Ints:
        return np.cumsum([0, *sizes], dtype=np.int32)

    slots = rows_matrix([record.relevant.tolist() for record in records], len(town.site_ids))
    site_key = np.random.default_rng(0).integers(2**64, size=len(town.site_ids), dtype=np.uint64)
    flat = [model for own in models for model in own]
    unit_start = starts([len(model.biases) for model in flat])
    weights = np.zeros((unit_start[-1], max((len(record.relevant) for record in records), default=0)))
    for model, first in zip(flat, unit_start, strict=False):
        weights[first : first + len(model.biases), : model.weights.shape[1]] = model.weights
    keys = [np.bitwise_xor.reduce(record.maps * site_key[record.relevant], axis=1) for record in records]
    totals = [record.uses.sum(axis=1)[own.argsort()] for record, own in zip(records, keys, strict=True)]
    by_site = slots.tocsc()
    return Objective(
        slot_start=slots.indptr.astype(np.int32),
        slot_site=slots.indices.astype(np.int32),
        slot_key=site_key[slots.indices],
        unit_start=unit_start,
        unit_bias=np.concatenate([np.zeros(0), *(model.biases for model in flat)]),
        unit_weights=weights,
        report_start=starts([len(own) for own in keys]),
        report_key=np.concatenate([site_key[:0], *map(np.sort, keys)]),
        report_total=np.concatenate([np.zeros(0), *totals]),
        user_start=by_site.indptr.astype(np.int32),
        users=by_site.indices.astype(np.int32),
        worth=np.full(len(records), town.prize),
        charge=town.charge.astype(np.float64),
        costs=town.costs.astype(np.float64),
        limits=town.limits,
        fixed=town.fixed,
        choosable=np.flatnonzero(~town.fixed & ~town.excluded & (np.diff(by_site.indptr) > 0)).astype(np.int32),
    )


def tally_of(objective: Objective, plan: Mask) -> Tally:
    scratch = np.zeros(objective.unit_weights.shape[1], dtype=np.int32)
    tally = Tally(np.zeros_like(plan), np.zeros(len(objective.worth)), np.zeros(2), np.zeros(1), scratch)
    load(objective, tally, plan)
    return tally


@kernel
def load(objective: Objective, tally: Tally, plan: Mask) -> None:
    tally.value[0] = tally.spent[0] = tally.spent[1] = 0.0
    for site in range(len(plan)):
        tally.is_open[site] = plan[site]
        if plan[site]:
            tally.value[0] -= objective.charge[site]
            tally.spent[0] += objective.costs[0, site]
            tally.spent[1] += objective.costs[1, site]
    for citizen in range(len(tally.uses)):
        tally.uses[citizen] = uses_of(objective, tally, citizen)
        tally.value[0] += objective.worth[citizen] * tally.uses[citizen]


@kernel
def gain_of(objective: Objective, tally: Tally, site: int, keep: bool) -> float:
    """What opening or closing the site gains. The change is made if `keep`."""
    tally.is_open[site] = not tally.is_open[site]
    sign = 1.0 if tally.is_open[site] else -1.0
    gain = -sign * objective.charge[site]
    for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
        uses = uses_of(objective, tally, int(citizen))
        gain += objective.worth[citizen] * (uses - tally.uses[citizen])
        if keep:
            tally.uses[citizen] = uses
    if keep:
        tally.value[0] += gain
        tally.spent[0] += sign * objective.costs[0, site]
        tally.spent[1] += sign * objective.costs[1, site]
    else:
        tally.is_open[site] = not tally.is_open[site]
    return gain


@kernel
def uses_of(objective: Objective, tally: Tally, citizen: int) -> float:
    first, count, key = objective.slot_start[citizen], 0, np.uint64(0)
    for slot in range(first, objective.slot_start[citizen + 1]):
        if tally.is_open[objective.slot_site[slot]]:
            tally.open_slots[count] = slot
            key ^= objective.slot_key[slot]
            count += 1
    if count == 0:
        return 0.0
    low, high = objective.report_start[citizen], objective.report_start[citizen + 1]
    while low < high:
        middle = (low + high) // 2
        if objective.report_key[middle] == key:
            return objective.report_total[middle]
        if objective.report_key[middle] < key:
            low = middle + 1
        else:
            high = middle

    total = 0.0
    for index in range(count):
        slot, uses = tally.open_slots[index], 0.0
        for unit in range(objective.unit_start[slot], objective.unit_start[slot + 1]):
            weighted = objective.unit_bias[unit]
            for other in range(count):
                weighted += objective.unit_weights[unit, tally.open_slots[other] - first]
            uses += max(weighted, LEAK * weighted)
        total += max(uses, 0.0)
    return total
