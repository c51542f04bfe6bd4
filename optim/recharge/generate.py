"""The published benchmark sets. The thesis gives no instances, so these are drawn anew by its recipe."""

import math
import zlib
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from optim.errors import InputError, one_of
from optim.recharge.problem import Problem

RATES = (6, 12, 24)
STEPS, STEP_MINUTES = 60, 10
ALPHA = Fraction(1, 5)
SIZES = ((3, 10), (3, 30), (5, 30), (5, 50), (10, 50), (10, 100), (10, 200), (20, 100), (20, 200))
LARGE_SIZES = ((20, 300), (30, 300), (30, 400), (40, 300), (40, 400), (40, 500), (50, 300), (50, 500), (50, 1000))


@dataclass(frozen=True)
class Recipe:
    facilities: int
    vehicles: int
    alike: bool = True
    tight: bool = False

    def describe(self) -> str:
        kind = "alike" if self.alike else "different"
        limits = " with tight limits" if self.tight else ""
        return f"{self.facilities} {kind} facilities{limits}, {self.vehicles:,} vehicles"


SETS = {
    f"{family}-{m}-{n}": Recipe(m, n, alike=family != "het", tight=family == "res")
    for family in ("basic", "het", "res", "large")
    for m, n in (LARGE_SIZES if family == "large" else SIZES)
}


def published_quotas(vehicles: int, facilities: int) -> list[int]:
    """Each rate's quota by the recipe. It uses fractions: in floating point, (1 − 0.8)·10 rounds down to 1."""
    shares = (1 - (1 - ALPHA) * Fraction(rate - RATES[0], RATES[-1] - RATES[0]) for rate in RATES[1:])
    return [vehicles, *(max(1, math.floor(share * vehicles / facilities)) for share in shares)]


def generate(name: str, seed: int = 0) -> Problem:
    """Draw a problem from one of `SETS`."""
    one_of("set", name, SETS)
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, not {seed}.")
    recipe, random = SETS[name], np.random.default_rng([seed, zlib.crc32(name.encode())])
    drawn = [_facility(recipe, random) for _ in range(recipe.facilities)]
    return Problem.parse(
        {
            "kind": "recharge",
            "version": 1,
            "step_minutes": STEP_MINUTES,
            "rates_kw": list(RATES),
            "quotas": published_quotas(recipe.vehicles, recipe.facilities),
            "changeover_steps": 1,
            "facilities": [{"id": f"F{i + 1}"} | drawn[0 if recipe.alike else i] for i in range(recipe.facilities)],
            "vehicles": [{"id": f"V{j + 1}"} | _vehicle(random) for j in range(recipe.vehicles)],
        }
    )


def _draw(random: np.random.Generator, least: int, most: int) -> int:
    return int(random.integers(least, most, endpoint=True))


def _facility(recipe: Recipe, random: np.random.Generator) -> dict[str, object]:
    most = math.ceil(recipe.vehicles / recipe.facilities) * (1 if recipe.tight else 2)
    while True:
        spots, chargers = _draw(random, 1, most), _draw(random, 1, most)
        if spots >= chargers:
            power = _draw(random, RATES[0], RATES[-1] * chargers // (2 if recipe.tight else 1))
            return {"spots": spots, "chargers": chargers, "power_kw": power}


def _vehicle(random: np.random.Generator) -> dict[str, object]:
    stay = _draw(random, 3, STEPS)
    start = _draw(random, 0, STEPS - stay)
    while True:
        least, most = _draw(random, 5, 30), _draw(random, 5, 30)
        if least <= most and RATES[-1] * STEP_MINUTES * stay >= 60 * least:
            return {"start": start, "end": start + stay, "min_kwh": least, "max_kwh": most}
