"""The value of a plan under change, kept up to date by compiled loops."""

from typing import NamedTuple

import numpy as np

from ml.usage.objective import Objective
from ml.usage.options import BUILD, CAPACITY, CHARGE, CONNECTS, DISTRICT, GROUP, ON_TOP, POINTS, RUN, SITE, Options
from ml.usage.regressors import LEAK
from optim.common.compiled import Ints, kernel, kernel_with
from optim.siting.instance import Floats, Mask

# Loads are added and taken off again and again. A gain below this share of the penalty is what that leaves.
DRIFT = 1e-12

# A call copies every array of the objective and the tally, which costs more than these small kernels do.
inlined = kernel_with(forceinline=True)


class Tally(NamedTuple):
    """A plan under change."""

    is_open: Mask  # per option
    stands: Mask  # per site
    uses: Floats  # per citizen, unless capped
    slot_uses: Floats  # weighted, if capped
    sites: Floats  # two rows: load and capacity
    in_district: Ints
    in_group: Ints  # two rows: points, and options that need the connection
    spent: Floats
    value: Floats
    open_slots: Ints  # scratch
    fresh: Floats  # scratch: the uses of the open slots of the citizen who was last asked


def tally_of(objective: Objective, plan: Mask) -> Tally:
    """`plan` is over the options."""
    options, sites, widest = objective.options, len(objective.user_start) - 1, objective.unit_weights.shape[1]
    tally = Tally(
        is_open=np.zeros_like(plan),
        stands=np.zeros(sites, dtype=bool),
        uses=np.zeros(len(objective.weight)),
        slot_uses=np.zeros(len(objective.slot_site)),
        sites=np.zeros((2, sites)),
        in_district=np.zeros_like(options.minimum),
        in_group=np.zeros(options.groups.shape, dtype=np.int32),
        spent=np.zeros(2),
        value=np.zeros(1),
        open_slots=np.zeros(widest, dtype=np.int32),
        fresh=np.zeros(widest),
    )
    load(objective, tally, plan)
    return tally


@kernel
def load(objective: Objective, tally: Tally, plan: Mask) -> None:
    options, value = objective.options, 0.0
    tally.stands[:] = False
    tally.in_district[:] = 0
    tally.in_group[:] = 0
    tally.spent[:] = 0.0
    tally.sites[:] = 0.0
    tally.slot_uses[:] = 0.0
    for option in range(len(plan)):
        tally.is_open[option] = plan[option]
        if plan[option]:
            tally.stands[options.whole[option, SITE]] = True
            tally.sites[1, options.whole[option, SITE]] += options.real[option, CAPACITY]
            value -= options.real[option, CHARGE]
            _book(options, tally, option, 1)
    for citizen in range(len(tally.uses)):
        tally.uses[citizen] = uses_of(objective, tally, citizen)
        if objective.capped:
            value += objective.prize * _spread(objective, tally, citizen)
        else:
            value += objective.prize * objective.weight[citizen] * tally.uses[citizen]
    for district in range(len(options.minimum)):
        value -= objective.penalty * max(0, options.minimum[district] - tally.in_district[district])
    tally.value[0] = value


@inlined
def can_open(objective: Objective, tally: Tally, option: int) -> bool:
    if tally.is_open[option]:
        return False
    options = objective.options
    group, cost = options.whole[option, GROUP], options.real[option, BUILD]
    if tally.in_group[1, group] == 0:
        cost += options.groups[0, group]
    if tally.spent[0] + cost > objective.limits[0] or tally.spent[1] + options.real[option, RUN] > objective.limits[1]:
        return False
    for entry in range(options.clash_start[option], options.clash_start[option + 1]):
        if tally.is_open[options.clashes[entry]]:
            return False
    return tally.in_group[0, group] + options.whole[option, POINTS] <= options.groups[1, group]


@kernel
def gain_of(objective: Objective, tally: Tally, option: int, keep: bool) -> float:
    """What opening or closing the option gains. The change is made if `keep`."""
    options, sign = objective.options, -1 if tally.is_open[option] else 1
    site, district = options.whole[option, SITE], options.whole[option, DISTRICT]
    gain = -sign * options.real[option, CHARGE]
    if objective.capped:
        gain += objective.prize * _reload(objective, tally, option, sign)
        gain = gain if abs(gain) > DRIFT * objective.penalty else 0.0
        if not keep:
            _reload(objective, tally, option, -sign)
    else:
        tally.stands[site] = sign > 0
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            uses = uses_of(objective, tally, int(citizen))
            gain += objective.prize * objective.weight[citizen] * (uses - tally.uses[citizen])
            if keep:
                tally.uses[citizen] = uses
        tally.stands[site] = keep == (sign > 0)
    if tally.in_district[district] + min(sign, 0) < options.minimum[district]:
        gain += sign * objective.penalty
    if keep:
        tally.is_open[option] = sign > 0
        tally.value[0] += gain
        _book(options, tally, option, sign)
    return gain


@inlined
def _book(options: Options, tally: Tally, option: int, sign: int) -> None:
    group, connected = options.whole[option, GROUP], tally.in_group[1, options.whole[option, GROUP]] > 0
    tally.in_district[options.whole[option, DISTRICT]] += sign
    tally.in_group[0, group] += sign * options.whole[option, POINTS]
    tally.in_group[1, group] += sign * options.whole[option, CONNECTS]
    if connected != (tally.in_group[1, group] > 0):
        tally.spent[0] += sign * options.groups[0, group]
    tally.spent[0] += sign * options.real[option, BUILD]
    tally.spent[1] += sign * options.real[option, RUN]


@kernel
def _reload(objective: Objective, tally: Tally, option: int, sign: int) -> float:
    """Add or remove the option's capacity, move the uses that follow, and return how many more are served."""
    site, loads, capacity = objective.options.whole[option, SITE], tally.sites[0], tally.sites[1]
    served = -min(loads[site], capacity[site])
    capacity[site] += sign * objective.options.real[option, CAPACITY]
    served += min(loads[site], capacity[site])
    if not objective.options.whole[option, ON_TOP]:
        tally.stands[site] = sign > 0
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            uses_of(objective, tally, int(citizen))
            served += _spread(objective, tally, int(citizen))
    return served


@inlined
def _spread(objective: Objective, tally: Tally, citizen: int) -> float:
    """Put the citizen's fresh uses on their sites, and return how many more are served."""
    first, served, loads, capacity = objective.slot_start[citizen], 0.0, tally.sites[0], tally.sites[1]
    for slot in range(first, objective.slot_start[citizen + 1]):
        site = objective.slot_site[slot]
        uses = objective.weight[citizen] * tally.fresh[slot - first] if tally.stands[site] else 0.0
        served -= min(loads[site], capacity[site])
        loads[site] += uses - tally.slot_uses[slot]
        served += min(loads[site], capacity[site])
        tally.slot_uses[slot] = uses
    return served


@inlined
def uses_of(objective: Objective, tally: Tally, citizen: int) -> float:
    first, count, key = objective.slot_start[citizen], 0, np.uint64(0)
    for slot in range(first, objective.slot_start[citizen + 1]):
        if tally.stands[objective.slot_site[slot]]:
            tally.open_slots[count] = slot
            key ^= objective.slot_key[slot]
            count += 1
    if count == 0:
        return 0.0
    low, high = objective.report_start[citizen], objective.report_start[citizen + 1]
    while low < high:
        middle = (low + high) // 2
        if objective.report_key[middle] == key:
            for index in range(count if objective.capped else 0):
                tally.fresh[tally.open_slots[index] - first] = objective.report_uses[
                    middle, tally.open_slots[index] - first
                ]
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
        tally.fresh[slot - first] = max(uses, 0.0)
        total += max(uses, 0.0)
    return total
