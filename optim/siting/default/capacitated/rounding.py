"""Rounding: a plan that keeps to every row and has a high total of given scores."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from optim.common.compiled import Ints, RandomState, between, kernel
from optim.siting.default.capacitated.pdhg import Columns
from optim.siting.instance import Floats, Mask


class _Pack(NamedTuple):
    score: Floats
    connection: Ints
    free: Ints  # the options that may change
    taken: Mask
    users: Ints  # by column: the taken options that need this connection
    slack: Floats  # by row
    totals: Floats  # the score, the sum of all overruns, and the number of rows overrun


def pack(
    columns: Columns,
    connection: NDArray[np.integer],
    score: Floats,
    start: Mask,
    free: Mask,
    moves: int,
    state: RandomState,
) -> Mask | None:
    """The options taken, or None if changing the `free` ones of `start` led to no plan."""
    limits, options = columns.limits, len(connection)
    work = _Pack(
        score,
        connection.astype(np.int32),
        np.flatnonzero(free[:options]).astype(np.int32),
        np.zeros(options, dtype=bool),
        np.zeros(len(score), dtype=np.int32),
        limits.copy(),
        np.array([0.0, -limits[limits < 0].sum(), (limits < 0).sum()]),
    )
    best = start[:options].copy()
    return best if _search(columns, work, best, moves, state) else None


@kernel
def _search(columns: Columns, work: _Pack, best: Mask, moves: int, state: RandomState) -> bool:
    """Each move changes one option, changes others until the rows hold, and fills what room is left."""
    best_score = -np.inf
    for move in range(moves if len(work.free) else 1):
        for option in range(len(best)):
            if work.taken[option] != best[option]:
                _toggle(columns, work, option)
        kept = -1
        if move > 0:
            kept = int(work.free[between(state, 0, len(work.free))])
            _toggle(columns, work, kept)
        if _mend(columns, work, kept):
            _top_up(columns, work, kept, move % 2 == 1)
            if work.totals[2] == 0 and work.totals[0] > best_score:
                best_score = work.totals[0]
                for option in range(len(best)):
                    best[option] = work.taken[option]
    return best_score > -np.inf


@kernel
def _mend(columns: Columns, work: _Pack, kept: int) -> bool:
    """First take what the minimums lack, and then drop what loses least for the overrun that it ends."""
    for _ in range(2 * len(work.free) + 1):
        if work.totals[2] == 0:
            return True
        score, overrun, pick, lowest = work.totals[0], work.totals[1], -1, np.inf
        for at in range(len(work.free)):
            option = int(work.free[at])
            if option == kept or not (work.taken[option] or _wanted(columns, work, option)):
                continue
            adding = not work.taken[option]
            _toggle(columns, work, option)
            eased, lost = overrun - work.totals[1], score - work.totals[0]
            undoes = not adding and _wanted(columns, work, option)
            _toggle(columns, work, option)
            if adding or (eased > 1e-13 and not undoes):
                cost = lost if adding or lost < 0 else lost / eased
                if pick < 0 or (adding and work.taken[pick]) or (adding != work.taken[pick] and cost < lowest):
                    pick, lowest = option, cost
        if pick < 0:
            return False
        _toggle(columns, work, pick)
    return False


@kernel
def _top_up(columns: Columns, work: _Pack, kept: int, thrifty: bool) -> None:
    """Add what scores most or, if `thrifty`, what scores most for its part of the first row: the budget."""
    thrifty = thrifty and len(work.slack) > 0
    for _ in range(len(work.free)):
        pick, highest, score, left = -1, 0.0, work.totals[0], work.slack[0] if thrifty else 0.0
        for at in range(len(work.free)):
            option = int(work.free[at])
            if option != kept and (work.score[option] > 0) != work.taken[option]:
                _toggle(columns, work, option)
                gain = (work.totals[0] - score) / (max(left - work.slack[0], 1e-9) if thrifty else 1.0)
                if work.totals[2] == 0 and gain > highest:
                    pick, highest = option, gain
                _toggle(columns, work, option)
        if pick < 0:
            return
        _toggle(columns, work, pick)


@njit(inline="always")
def _wanted(columns: Columns, work: _Pack, option: int) -> bool:
    """Whether the option counts towards a minimum that is not met."""
    for entry in range(columns.start[option], columns.start[option + 1]):
        if columns.coefficient[entry] < 0 and work.slack[columns.row[entry]] < 0:
            return True
    return False


@kernel
def _toggle(columns: Columns, work: _Pack, option: int) -> None:
    sign, connection = -1 if work.taken[option] else 1, work.connection[option]
    work.taken[option] = sign > 0
    _book(columns, work, option, sign)
    if connection >= 0:
        work.users[connection] += sign
        if work.users[connection] == (sign > 0):
            _book(columns, work, connection, sign)


@njit(inline="always")
def _book(columns: Columns, work: _Pack, column: int, sign: int) -> None:
    work.totals[0] += sign * work.score[column]
    for entry in range(columns.start[column], columns.start[column + 1]):
        before = work.slack[columns.row[entry]]
        after = work.slack[columns.row[entry]] = before - sign * columns.coefficient[entry]
        work.totals[1] += min(before, 0.0) - min(after, 0.0)
        work.totals[2] += int(after < 0) - int(before < 0)
