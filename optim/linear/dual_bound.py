"""A bound for programs whose relaxation is too large to solve.

For any prices y ≥ 0 on the rows, `limits·y + Σ max(0, worth − matrixᵀy)` bounds the optimum. Good
prices come from a primal-dual gradient method, which needs only products with the matrix.
"""

import math

import numpy as np

from optim.common.monitor import Monitor
from optim.linear.program import Program

STEPS_PER_READING = 20
MOST_READINGS = 150


def dual_bound(program: Program, monitor: Monitor, seconds: float) -> float:
    matrix = program.matrix.multiply(program.upper).tocsr()  # so that every value lies in [0, 1]
    largest = abs(matrix).max(axis=1).toarray().clip(min=1e-300)
    rows = matrix.multiply(1 / largest[:, None]).tocsr()
    columns, limits, worth = rows.T.tocsr(), program.limits / largest, program.worth * program.upper
    # Prices are of the size of the objective's coefficients, and values of size 1.
    balance = float(np.abs(worth).mean()) or 1.0
    value_step = 1 / (balance * abs(columns).sum(axis=1).clip(min=1))
    price_step = balance / abs(rows).sum(axis=1).clip(min=1)

    values, prices, best = np.zeros(len(worth)), np.zeros(len(limits)), math.inf
    until = monitor.elapsed + seconds
    try:
        for step in range(STEPS_PER_READING * MOST_READINGS):
            gain = worth - columns @ prices
            if step % STEPS_PER_READING == 0:
                best = min(best, program.offset + float(limits @ prices + gain.clip(min=0).sum()))
                monitor.record(bound=best)
                if monitor.elapsed >= until:
                    break
            moved = (values + value_step * gain).clip(0, 1)
            prices = (prices + price_step * (rows @ (2 * moved - values) - limits)).clip(min=0)
            values = moved
    except KeyboardInterrupt:
        monitor.interrupted = True
    return best
