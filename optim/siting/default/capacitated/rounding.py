"""Rounding: a plan that keeps to every row and has a high total of given scores."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import Ints, RandomState, between, kernel
from optim.siting.default.capacitated.pdhg import Columns
from optim.siting.instance import Floats, Mask

NO_OPTION = -1
# The entries of `_Rounding.totals`: the plan's score, the sum of its rows' overruns, and how many rows are overrun.
SCORE, OVERRUN, ROWS_OVERRUN = range(3)
# Less than this off the overruns is rounding.
LEAST_EASING = 1e-13


class _Rounding(NamedTuple):
    score: Floats
    connection: Ints
    free: Ints  # the options that may change
    taken: Mask
    users: Ints  # by column: the taken options that need this connection
    slack: Floats  # by row
    totals: Floats


def round_options(
    columns: Columns,
    connection: NDArray[np.integer],
    score: Floats,
    start: Mask,
    free: Mask,
    moves: int,
    state: RandomState,
) -> Mask | None:
    """Find a plan by local search over the `free` options of `start`. The options taken, or None if no plan came."""
    limits = columns.limits
    options = len(connection)
    work = _Rounding(
        score=score,
        connection=connection.astype(np.int32),
        free=np.flatnonzero(free[:options]).astype(np.int32),
        taken=np.zeros(options, dtype=bool),
        users=np.zeros(len(score), dtype=np.int32),
        slack=limits.copy(),
        totals=np.array([0.0, -limits[limits < 0].sum(), (limits < 0).sum()]),
    )
    best = start[:options].copy()
    return best if _search(columns, work, best, moves, state) else None


@kernel
def _search(columns: Columns, work: _Rounding, best: Mask, moves: int, state: RandomState) -> bool:
    """Each move changes one option, changes others until the rows hold, and fills what room is left."""
    best_score = -np.inf
    for move in range(moves if len(work.free) else 1):
        for option in range(len(best)):
            if work.taken[option] != best[option]:
                _toggle(columns, work, option)
        kept = NO_OPTION
        if move > 0:
            kept = int(work.free[between(state, 0, len(work.free))])
            _toggle(columns, work, kept)
        if _repair(columns, work, kept):
            per_cost = move % 2 == 1
            _top_up(columns, work, kept, per_cost)
            if work.totals[ROWS_OVERRUN] == 0 and work.totals[SCORE] > best_score:
                best_score = work.totals[SCORE]
                for option in range(len(best)):
                    best[option] = work.taken[option]
    return best_score > -np.inf


@kernel
def _repair(columns: Columns, work: _Rounding, kept: int) -> bool:
    """First take what the minimums lack, and then drop what loses least for the overrun that it ends."""
    for _ in range(2 * len(work.free) + 1):  # enough to take and drop each option once
        if work.totals[ROWS_OVERRUN] == 0:
            return True
        score, overrun = work.totals[SCORE], work.totals[OVERRUN]
        pick, lowest = NO_OPTION, np.inf
        for at in range(len(work.free)):
            option = int(work.free[at])
            if option == kept or not (work.taken[option] or _wanted(columns, work, option)):
                continue
            adding = not work.taken[option]
            _toggle(columns, work, option)
            eased = overrun - work.totals[OVERRUN]
            lost = score - work.totals[SCORE]
            breaks_minimum = not adding and _wanted(columns, work, option)
            _toggle(columns, work, option)
            if not (adding or (eased > LEAST_EASING and not breaks_minimum)):
                continue
            cost = lost if adding or lost < 0 else lost / eased
            if pick == NO_OPTION:
                better = True
            elif work.taken[pick] == work.taken[option]:
                better = cost < lowest
            else:
                better = adding
            if better:
                pick, lowest = option, cost
        if pick == NO_OPTION:
            return False
        _toggle(columns, work, pick)
    return False


@kernel
def _top_up(columns: Columns, work: _Rounding, kept: int, per_cost: bool) -> None:
    """Add what scores most or, if `per_cost`, what scores most for its part of the first row: the budget."""
    per_cost = per_cost and len(work.slack) > 0
    for _ in range(len(work.free)):
        score = work.totals[SCORE]
        budget_left = work.slack[0] if per_cost else 0.0
        pick, highest = NO_OPTION, 0.0
        for at in range(len(work.free)):
            option = int(work.free[at])
            if option != kept and (work.score[option] > 0) != work.taken[option]:
                _toggle(columns, work, option)
                gain = work.totals[SCORE] - score
                if per_cost:
                    gain /= max(budget_left - work.slack[0], 1e-9)
                if work.totals[ROWS_OVERRUN] == 0 and gain > highest:
                    pick, highest = option, gain
                _toggle(columns, work, option)
        if pick == NO_OPTION:
            return
        _toggle(columns, work, pick)


@njit(inline="always")
def _wanted(columns: Columns, work: _Rounding, option: int) -> bool:
    """Whether the option counts towards a minimum that is not met."""
    for entry in range(columns.start[option], columns.start[option + 1]):
        if columns.coefficient[entry] < 0 and work.slack[columns.row[entry]] < 0:
            return True
    return False


@kernel
def _toggle(columns: Columns, work: _Rounding, option: int) -> None:
    taking = not work.taken[option]
    sign = 1 if taking else -1
    work.taken[option] = taking
    _count_column(columns, work, option, sign)
    connection = work.connection[option]
    if connection >= 0:
        work.users[connection] += sign
        # A connection comes with its first user, and goes with its last.
        if work.users[connection] == (1 if taking else 0):
            _count_column(columns, work, connection, sign)


@njit(inline="always")
def _count_column(columns: Columns, work: _Rounding, column: int, sign: int) -> None:
    work.totals[SCORE] += sign * work.score[column]
    for entry in range(columns.start[column], columns.start[column + 1]):
        before = work.slack[columns.row[entry]]
        after = work.slack[columns.row[entry]] = before - sign * columns.coefficient[entry]
        work.totals[OVERRUN] += min(before, 0.0) - min(after, 0.0)
        work.totals[ROWS_OVERRUN] += int(after < 0) - int(before < 0)
