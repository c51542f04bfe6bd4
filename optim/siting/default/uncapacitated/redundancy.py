"""Taking out of a plan the sites that add nothing."""

import numpy as np

from optim.common.compiled import random_state
from optim.siting.default.uncapacitated.incremental_value import NO_SITE, as_arrays, move_to, new_solution
from optim.siting.default.uncapacitated.moves import NOISE, repair
from optim.siting.default.uncapacitated.presolve import Presolved
from optim.siting.default.uncapacitated.rules import NO_JITTER, Rules, rules_of
from optim.siting.instance import Choice, Mask


def drop_redundant(presolved: Presolved, choice: Choice) -> Mask:
    """Close every site of an allowed plan that adds nothing. If its district needs one, take the cheapest."""
    arrays = as_arrays(presolved)
    rules = rules_of(presolved)
    solution = new_solution(arrays, presolved.of_choice(choice))

    def close_idle_sites() -> None:
        repair(arrays, rules, solution, random_state([0]), NO_JITTER, NO_SITE)

    close_idle_sites()
    for site in np.flatnonzero(solution.is_open & (rules.need[rules.district] > 0)):
        serves = solution.loss[site] + presolved.charge[site] > NOISE * abs(solution.value[0])
        if not solution.is_open[site] or serves:
            continue
        swapped = _with_cheaper_site(presolved, rules, solution.is_open, int(site))
        if swapped is not None:
            move_to(arrays, solution, swapped)
            close_idle_sites()
    return presolved.in_instance(solution.is_open)


def _with_cheaper_site(presolved: Presolved, rules: Rules, is_open: Mask, site: int) -> Mask | None:
    """The plan with the cheapest site of the same district in place of this one, if any is allowed and saves money."""
    instance = presolved.instance
    build_cost = presolved.costs[0]
    others = ~is_open & (rules.district == rules.district[site])
    others &= (presolved.charge <= presolved.charge[site]) & (build_cost < build_cost[site])
    for other in sorted(np.flatnonzero(others), key=lambda other: build_cost[other]):
        swapped = is_open.copy()
        swapped[site] = False
        swapped[other] = True
        whole = presolved.in_instance(swapped)
        if instance.allows(whole) and instance.spent(whole)[0] < instance.spent(presolved.in_instance(is_open))[0]:
            return swapped
    return None
