"""The plain sentences that go with a plan."""

import math

import numpy as np

from optim.common.wording import amount, counted
from optim.swapping.design import Design, riders_left
from optim.swapping.instance import Instance

NOTHING_FOUND = "The method found no plan. This is the one that showed that the target can be met."
NOTHING_CHEAPER = "The method found only a dearer plan. This is the one that showed that the target can be met."
FEWEST_WORTH_TELLING = 0.01  # riders


def shortage(instance: Instance, fullest: Design, most_served: float, target: float) -> list[str]:
    """Why the target cannot be met. `instance` has its routes unmerged, and `fullest` is the best design found."""
    riders = instance.demand.sum(axis=1)
    share = instance.best_shares
    possible = math.floor(fullest.served * 100 + 1e-6) / 100  # rounded down, so that it can be met as written
    reasons = [
        f"{amount(target)} riders must be served, but every site at its largest serves at most {amount(most_served)} "
        f"of the {amount(riders.sum())} who need a swap: {amount(target - most_served)} too few. "
        f"A target of {amount(possible)} can be met."
    ]
    lost = (share == 0) & (riders > 0)
    if lost.any():
        reasons.append(
            f"No site can serve {counted(int(lost.sum()), 'route')} with {amount(riders[lost].sum())} riders. "
            "Add sites along them, or allow a longer detour."
        )
    put_off = riders @ np.where(share > 0, 1 - share, 0.0)
    if put_off >= FEWEST_WORTH_TELLING:
        reasons.append(f"{amount(put_off)} riders are put off by even the shortest detour. Add sites closer to them.")
    turned_away = riders @ share - most_served
    if turned_away >= FEWEST_WORTH_TELLING:
        worst = int((share @ riders_left(instance, fullest.swaps)).argmax())
        reasons.append(
            f"{amount(turned_away)} riders find no free slot, most of them in period {worst}. "
            "Allow more slots, or charge faster."
        )
    return reasons
