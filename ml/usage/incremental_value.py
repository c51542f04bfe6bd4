"""The value of a plan under change, kept up to date by compiled loops."""

from typing import NamedTuple

import numpy as np

from ml.usage.objective import Objective
from ml.usage.options import (
    BUILD,
    CAPACITY,
    CHARGE,
    CONNECTION_COST,
    CONNECTS,
    DISTRICT,
    GROUP,
    MOST_POINTS,
    ON_TOP,
    POINTS,
    RUN,
    SITE,
    Options,
)
from ml.usage.regressors import LEAK
from optim.common.compiled import Ints, kernel, kernel_with
from optim.siting.instance import Floats, Mask

# Loads are added and taken off again and again. A gain below this share of the penalty is what that leaves.
DRIFT = 1e-12
# The rows of `WorkingPlan.sites`, and those of `WorkingPlan.in_group`.
LOAD, SITE_CAPACITY = range(2)
GROUP_POINTS, GROUP_CONNECTED = range(2)
NO_REPORT = -1

# A call copies every array of the objective and the plan, which costs more than these small kernels do.
inlined = kernel_with(forceinline=True)


class WorkingPlan(NamedTuple):
    """A plan under change, with the totals that its value and its limits depend on."""

    is_open: Mask  # per option
    stands: Mask  # per site
    uses: Floats  # per citizen, unless capped
    slot_uses: Floats  # weighted, if capped
    sites: Floats  # two rows: load and capacity
    in_district: Ints
    in_group: Ints  # two rows: points, and options that need the connection
    spent: Floats  # at BUILD and RUN, like the objective's limits
    value: Floats  # one number, in an array so that kernels can change it
    open_slots: Ints  # scratch
    fresh: Floats  # scratch: the uses of the open slots of the citizen who was last valued


def working_plan(objective: Objective, plan: Mask) -> WorkingPlan:
    """Start from a plan, given as a mask over the options."""
    options = objective.options
    site_count = len(objective.user_start) - 1
    most_slots = objective.unit_weights.shape[1]
    current = WorkingPlan(
        is_open=np.zeros_like(plan),
        stands=np.zeros(site_count, dtype=bool),
        uses=np.zeros(len(objective.weight)),
        slot_uses=np.zeros(len(objective.slot_site)),
        sites=np.zeros((2, site_count)),
        in_district=np.zeros_like(options.minimum),
        in_group=np.zeros(options.groups.shape, dtype=np.int32),
        spent=np.zeros(2),
        value=np.zeros(1),
        open_slots=np.zeros(most_slots, dtype=np.int32),
        fresh=np.zeros(most_slots),
    )
    set_plan(objective, current, plan)
    return current


@kernel
def set_plan(objective: Objective, current: WorkingPlan, plan: Mask) -> None:
    """Put another plan in place, and count everything afresh."""
    options = objective.options
    value = 0.0
    current.stands[:] = False
    current.in_district[:] = 0
    current.in_group[:] = 0
    current.spent[:] = 0.0
    current.sites[:] = 0.0
    current.slot_uses[:] = 0.0
    for option in range(len(plan)):
        current.is_open[option] = plan[option]
        if plan[option]:
            site = options.whole[option, SITE]
            current.stands[site] = True
            current.sites[SITE_CAPACITY, site] += options.real[option, CAPACITY]
            value -= options.real[option, CHARGE]
            _book(options, current, option, 1)
    for citizen in range(len(current.uses)):
        current.uses[citizen] = _uses_of(objective, current, citizen)
        if objective.capped:
            value += objective.prize * _spread(objective, current, citizen)
        else:
            value += objective.prize * objective.weight[citizen] * current.uses[citizen]
    for district in range(len(options.minimum)):
        value -= objective.penalty * max(0, options.minimum[district] - current.in_district[district])
    current.value[0] = value


@inlined
def can_open(objective: Objective, current: WorkingPlan, option: int) -> bool:
    """Whether a closed option fits the budgets, the spacing and its group."""
    if current.is_open[option]:
        return False
    options = objective.options
    group = options.whole[option, GROUP]
    cost = options.real[option, BUILD]
    if current.in_group[GROUP_CONNECTED, group] == 0:
        cost += options.groups[CONNECTION_COST, group]
    if current.spent[BUILD] + cost > objective.limits[BUILD]:
        return False
    if current.spent[RUN] + options.real[option, RUN] > objective.limits[RUN]:
        return False
    for entry in range(options.clash_start[option], options.clash_start[option + 1]):
        if current.is_open[options.clashes[entry]]:
            return False
    return current.in_group[GROUP_POINTS, group] + options.whole[option, POINTS] <= options.groups[MOST_POINTS, group]


@kernel
def flip_gain(objective: Objective, current: WorkingPlan, option: int, apply: bool) -> float:
    """What it gains to open the option if it is closed, or to close it if it is open. With `apply`, that is done."""
    options = objective.options
    opening = not current.is_open[option]
    sign = 1 if opening else -1
    site = options.whole[option, SITE]
    gain = -sign * options.real[option, CHARGE]
    if objective.capped:
        gain += objective.prize * _reload(objective, current, option, sign)
        if abs(gain) <= DRIFT * objective.penalty:
            gain = 0.0
        if not apply:
            _reload(objective, current, option, -sign)
    else:
        current.stands[site] = opening
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            uses = _uses_of(objective, current, int(citizen))
            gain += objective.prize * objective.weight[citizen] * (uses - current.uses[citizen])
            if apply:
                current.uses[citizen] = uses
        if not apply:
            current.stands[site] = not opening

    district = options.whole[option, DISTRICT]
    others_in_district = current.in_district[district] if opening else current.in_district[district] - 1
    if others_in_district < options.minimum[district]:
        gain += sign * objective.penalty
    if apply:
        current.is_open[option] = opening
        current.value[0] += gain
        _book(options, current, option, sign)
    return gain


@inlined
def _book(options: Options, current: WorkingPlan, option: int, sign: int) -> None:
    """Count an option into its district, its group and the spending, or with the sign -1 out of them."""
    group = options.whole[option, GROUP]
    was_connected = current.in_group[GROUP_CONNECTED, group] > 0
    current.in_district[options.whole[option, DISTRICT]] += sign
    current.in_group[GROUP_POINTS, group] += sign * options.whole[option, POINTS]
    current.in_group[GROUP_CONNECTED, group] += sign * options.whole[option, CONNECTS]
    if was_connected != (current.in_group[GROUP_CONNECTED, group] > 0):
        current.spent[BUILD] += sign * options.groups[CONNECTION_COST, group]
    current.spent[BUILD] += sign * options.real[option, BUILD]
    current.spent[RUN] += sign * options.real[option, RUN]


@kernel
def _reload(objective: Objective, current: WorkingPlan, option: int, sign: int) -> float:
    """Add or remove the option's capacity, move the uses that follow, and return how many more are served."""
    site = objective.options.whole[option, SITE]
    loads, capacity = current.sites[LOAD], current.sites[SITE_CAPACITY]
    served = -min(loads[site], capacity[site])
    capacity[site] += sign * objective.options.real[option, CAPACITY]
    served += min(loads[site], capacity[site])
    if not objective.options.whole[option, ON_TOP]:
        current.stands[site] = sign > 0
        for citizen in objective.users[objective.user_start[site] : objective.user_start[site + 1]]:
            _uses_of(objective, current, int(citizen))
            served += _spread(objective, current, int(citizen))
    return served


@inlined
def _spread(objective: Objective, current: WorkingPlan, citizen: int) -> float:
    """Put the citizen's fresh uses on their sites, and return how many more are served."""
    loads, capacity = current.sites[LOAD], current.sites[SITE_CAPACITY]
    first = objective.slot_start[citizen]
    served = 0.0
    for slot in range(first, objective.slot_start[citizen + 1]):
        site = objective.slot_site[slot]
        uses = objective.weight[citizen] * current.fresh[slot - first] if current.stands[site] else 0.0
        served -= min(loads[site], capacity[site])
        loads[site] += uses - current.slot_uses[slot]
        served += min(loads[site], capacity[site])
        current.slot_uses[slot] = uses
    return served


@inlined
def _uses_of(objective: Objective, current: WorkingPlan, citizen: int) -> float:
    """The citizen's uses of the sites that stand: as reported for a map like this, or else as guessed."""
    first = objective.slot_start[citizen]
    open_count = 0
    key = np.uint64(0)
    for slot in range(first, objective.slot_start[citizen + 1]):
        if current.stands[objective.slot_site[slot]]:
            current.open_slots[open_count] = slot
            key ^= objective.slot_key[slot]
            open_count += 1
    if open_count == 0:
        return 0.0

    report = _find_report(objective, citizen, key)
    if report != NO_REPORT:
        if objective.capped:
            for index in range(open_count):
                column = current.open_slots[index] - first
                current.fresh[column] = objective.report_uses[report, column]
        return objective.report_total[report]

    total = 0.0
    for index in range(open_count):
        slot = current.open_slots[index]
        uses = 0.0
        for unit in range(objective.unit_start[slot], objective.unit_start[slot + 1]):
            weighted = objective.unit_bias[unit]
            for other in range(open_count):
                weighted += objective.unit_weights[unit, current.open_slots[other] - first]
            uses += max(weighted, LEAK * weighted)
        current.fresh[slot - first] = max(uses, 0.0)
        total += max(uses, 0.0)
    return total


@inlined
def _find_report(objective: Objective, citizen: int, key: np.uint64) -> int:
    """By bisection among the citizen's sorted keys."""
    low, high = objective.report_start[citizen], objective.report_start[citizen + 1]
    while low < high:
        middle = (low + high) // 2
        if objective.report_key[middle] == key:
            return middle
        if objective.report_key[middle] < key:
            low = middle + 1
        else:
            high = middle
    return NO_REPORT
