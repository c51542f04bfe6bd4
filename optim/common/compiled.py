"""What compiled loops share: how they are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from optim.common.kernel_cache import cache_folder

Ints = NDArray[np.int32]
RandomState = NDArray[np.uint64]


def kernel_with(**options: Any) -> Any:
    """A decorator that compiles a loop and caches it on disk. `options` are numba's."""
    # Kernels allocate nothing, so they can skip counting references to their many arrays.
    compiler = numba.njit(**{"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False} | options)

    def decorate(function: Callable[..., Any]) -> Any:
        # numba reads this setting as it decorates. Other users of numba in this process get theirs back.
        theirs = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_folder(function.__module__))
        try:
            return compiler(function)
        finally:
            numba.config.CACHE_DIR = theirs

    return decorate


kernel = kernel_with()
# For a step of a hot loop. A real call would copy every array of the tuples that it is given.
inlined_kernel = kernel_with(forceinline=True)


def random_state(seed: list[int]) -> RandomState:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(state: RandomState) -> float:
    """SplitMix64. Each caller owns its state, so threads cannot disturb each other's seeds."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


@kernel
def between(state: RandomState, start: int, end: int) -> int:
    return start + int(uniform(state) * (end - start))
