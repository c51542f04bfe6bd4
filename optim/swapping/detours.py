"""How a detour puts riders off."""

import numpy as np
from numpy.typing import NDArray

LONGEST_DETOUR = 400.0


def share_who_come(metres: NDArray[np.float64], longest: float = LONGEST_DETOUR) -> NDArray[np.float64]:
    """The published decay, stretched so that 1% are left at the longest detour. Beyond it, nobody comes."""
    scaled = np.minimum(metres * (LONGEST_DETOUR / longest), 2 * LONGEST_DETOUR)
    return np.where(metres <= longest, 1 / (1 + 100 * np.exp(0.1 * scaled - 40)), 0.0).round(4)
