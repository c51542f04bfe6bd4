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


class WorkingPlan(NamedTuple):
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


def working_plan(objective: Objective, plan: Mask) -> WorkingPlan:
    """`plan` is over the options."""
    options, sites, widest = objective.options, len(objective.user_start) - 1, objective.unit_weights.shape[1]
    current = WorkingPlan(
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
    load(objective, current, plan)
    return current


@kernel
def load(objective: Objective, current: WorkingPlan, plan: Mask) -> None:
    options, value = objective.options, 0.0
    current.stands[:] = False
    current.in_district[:] = 0
    current.in_group[:] = 0
    current.spent[:] = 0.0
    current.sites[:] = 0.0
    current.slot_uses[:] = 0.0
    for option in range(len(plan)):
        current.is_open[option] = plan[option]
        if plan[option]:
            current.stands[options.whole[option, SITE]] = True
            current.sites[1, options.whole[option, SITE]] += options.real[option, CAPACITY]
            value -= options.real[option, CHARGE]
            _book(options, current, option, 1)
    for citizen in range(len(current.uses)):
        current.uses[citizen] = uses_of(objective, current, citizen)
        if objective.capped:
            value += objective.prize * _spread(objective, current, citizen)
        else:
            value += objective.prize * objective.weight[citizen] * current.uses[citizen]
    for district in range(len(options.minimum)):
        value -= objective.penalty * max(0, options.minimum[district] - current.in_district[district])
    current.value[0] = value


@inlined
def can_open(objective: Objective, current: WorkingPlan, option: int) -> bool:
    if current.is_open[option]:
        return False
    options = objective.options
    group, cost = options.whole[option, GROUP], options.real[option, BUILD]
    if current.in_group[1, group] == 0:
        cost += options.groups[0, group]
    if (
        current.spent[0] + cost > objective.limits[0]
        or current.spent[1] + options.real[option, RUN] > objective.limits[1]
    ):
        return False
    for entry in range(options.clash_start[option], options.clash_start[option + 1]):
        if current.is_open[options.clashes[entry]]:
            return False
    return current.in_group[0, group] + options.whole[option, POINTS] <= options.groups[1, group]


@kernel
def gain_of(objective: Objective, current: WorkingPlan, option: int, keep: bool) -> float:
    """What opening or closing the option gains. The change is made if `keep`."""
    options, sign = objective.options, -1 if current.is_open[option] else 1
    site, district = options.whole[option, SITE], options.whole[option, DISTRICT]
    gain = -sign * options.real[option, CHARGE]
    if objective.capped:
        gain += objective.prize * _reload(objective, current, option, sign)
        gain = gain if abs(gain) > DRIFT * objective.penalty else 0.0
        if not keep:
            _reload(objective, current, option, -sign)
    else:
        current.stands[site] = sign > 0
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            uses = uses_of(objective, current, int(citizen))
            gain += objective.prize * objective.weight[citizen] * (uses - current.uses[citizen])
            if keep:
                current.uses[citizen] = uses
        current.stands[site] = keep == (sign > 0)
    if current.in_district[district] + min(sign, 0) < options.minimum[district]:
        gain += sign * objective.penalty
    if keep:
        current.is_open[option] = sign > 0
        current.value[0] += gain
        _book(options, current, option, sign)
    return gain


@inlined
def _book(options: Options, current: WorkingPlan, option: int, sign: int) -> None:
    group, connected = options.whole[option, GROUP], current.in_group[1, options.whole[option, GROUP]] > 0
    current.in_district[options.whole[option, DISTRICT]] += sign
    current.in_group[0, group] += sign * options.whole[option, POINTS]
    current.in_group[1, group] += sign * options.whole[option, CONNECTS]
    if connected != (current.in_group[1, group] > 0):
        current.spent[0] += sign * options.groups[0, group]
    current.spent[0] += sign * options.real[option, BUILD]
    current.spent[1] += sign * options.real[option, RUN]


@kernel
def _reload(objective: Objective, current: WorkingPlan, option: int, sign: int) -> float:
    """Add or remove the option's capacity, move the uses that follow, and return how many more are served."""
    site, loads, capacity = objective.options.whole[option, SITE], current.sites[0], current.sites[1]
    served = -min(loads[site], capacity[site])
    capacity[site] += sign * objective.options.real[option, CAPACITY]
    served += min(loads[site], capacity[site])
    if not objective.options.whole[option, ON_TOP]:
        current.stands[site] = sign > 0
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            uses_of(objective, current, int(citizen))
            served += _spread(objective, current, int(citizen))
    return served


@inlined
def _spread(objective: Objective, current: WorkingPlan, citizen: int) -> float:
    """Put the citizen's fresh uses on their sites, and return how many more are served."""
    first, served, loads, capacity = objective.slot_start[citizen], 0.0, current.sites[0], current.sites[1]
    for slot in range(first, objective.slot_start[citizen + 1]):
        site = objective.slot_site[slot]
        uses = objective.weight[citizen] * current.fresh[slot - first] if current.stands[site] else 0.0
        served -= min(loads[site], capacity[site])
        loads[site] += uses - current.slot_uses[slot]
        served += min(loads[site], capacity[site])
        current.slot_uses[slot] = uses
    return served


@inlined
def uses_of(objective: Objective, current: WorkingPlan, citizen: int) -> float:
    first, count, key = objective.slot_start[citizen], 0, np.uint64(0)
    for slot in range(first, objective.slot_start[citizen + 1]):
        if current.stands[objective.slot_site[slot]]:
            current.open_slots[count] = slot
            key ^= objective.slot_key[slot]
            count += 1
    if count == 0:
        return 0.0
    low, high = objective.report_start[citizen], objective.report_start[citizen + 1]
    while low < high:
        middle = (low + high) // 2
        if objective.report_key[middle] == key:
            for index in range(count if objective.capped else 0):
                current.fresh[current.open_slots[index] - first] = objective.report_uses[
                    middle, current.open_slots[index] - first
                ]
            return objective.report_total[middle]
        if objective.report_key[middle] < key:
            low = middle + 1
        else:
            high = middle

    total = 0.0
    for index in range(count):
        slot, uses = current.open_slots[index], 0.0
        for unit in range(objective.unit_start[slot], objective.unit_start[slot + 1]):
            weighted = objective.unit_bias[unit]
            for other in range(count):
                weighted += objective.unit_weights[unit, current.open_slots[other] - first]
            uses += max(weighted, LEAK * weighted)
        current.fresh[slot - first] = max(uses, 0.0)
        total += max(uses, 0.0)
    return total
