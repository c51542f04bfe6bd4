"""Loops that are fast, and still round alike wherever they run.

The compiler may not reorder a sum. It would then round differently on another processor, and even in a kernel that was
loaded from the cache, and a seed would not repeat a run.
"""

import numpy as np
from numpy.typing import NDArray

from optim.common.compiled import inlined_kernel, kernel_with

# Minima and maxima are vectorised only if the numbers are known to be no NaN.
vectorised = kernel_with(fastmath={"nsz", "nnan"})


@inlined_kernel
def dot(first: NDArray[np.floating], second: NDArray[np.floating]) -> float:
    """The sum of products over the length of `first`, as four sums that the processor can work on side by side."""
    a = b = c = d = 0.0
    whole = len(first) // 4 * 4
    for at in range(0, whole, 4):
        a += first[at] * second[at]
        b += first[at + 1] * second[at + 1]
        c += first[at + 2] * second[at + 2]
        d += first[at + 3] * second[at + 3]
    for at in range(whole, len(first)):
        a += first[at] * second[at]
    return (a + b) + (c + d)
