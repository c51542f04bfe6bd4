"""The published instance classes (Varga 2021). Their prices and surplus are not published, so these are our own."""

from dataclasses import dataclass

import numpy as np

from optim.errors import InputError, one_of
from optim.fleet.problem import Problem

STEPS_PER_DAY = 96
BATTERY_KWH = 20.0
# Per vehicle and day, on average. The published results suggest plenty for objective V, and far less for L.
SURPLUS_KWH = {"V": 57.0, "L": 4.0}


@dataclass(frozen=True)
class Recipe:
    objective: str  # V rewards surplus used, and L penalises empty batteries
    steps: int
    vehicles: int
    bookings: int
    surplus_kwh: float

    def describe(self) -> str:
        return f"{self.steps} steps, {self.vehicles:,} cars, {self.bookings:,} bookings, objective {self.objective}"


_FLEETS = {32: (1, 2, 5), 192: (5, 10, 20), 768: (20, 50, 100)}
_CLASSES = [(steps, cars, cars * load) for steps, sizes in _FLEETS.items() for cars in sizes for load in (4, 8, 16)]
SETS = {
    f"{objective.lower()}{steps}-{cars}-{bookings}": Recipe(objective, steps, cars, bookings, surplus)
    for objective, surplus in SURPLUS_KWH.items()
    for steps, cars, bookings in _CLASSES
    if objective == "V" or steps == 768
} | {"huge": Recipe("L", 768, 1000, 16_000, SURPLUS_KWH["L"])}


def generate(name: str, seed: int = 0) -> Problem:
    """Draw a problem from one of `SETS`."""
    one_of("set", name, SETS)
    if seed < 0:
        raise InputError(f"seed: should be 0 or more, not {seed}.")
    return draw(SETS[name], seed)


def draw(recipe: Recipe, seed: int) -> Problem:
    random = np.random.default_rng([seed, recipe.steps, recipe.vehicles, recipe.bookings])
    lengths = random.integers(1, recipe.steps // 4 + 1, recipe.bookings)
    starts = random.integers(0, recipe.steps - lengths + 1)
    energies = random.uniform(0, BATTERY_KWH, recipe.bookings).round(3)
    levels = random.uniform(0, BATTERY_KWH, recipe.vehicles).round(3)
    prices, sun = _weather(random, recipe.steps)
    trips = zip(starts.tolist(), lengths.tolist(), energies.tolist(), strict=True)
    return Problem.parse(
        {
            "kind": "fleet",
            "version": 1,
            "step_minutes": 15,
            "prices": prices.round(2).tolist(),
            "surplus_kwh": (sun * recipe.surplus_kwh * recipe.vehicles).round(3).tolist(),
            "charge_kw": 3.3,
            "battery_kwh": BATTERY_KWH,
            "unserved_penalty": 75,
            "surplus_reward": 75 if recipe.objective == "V" else 0,
            "empty_penalty": 0 if recipe.objective == "V" else 30,
            "vehicles": [{"id": f"car{v + 1}", "initial_kwh": level} for v, level in enumerate(levels.tolist())],
            "bookings": [
                {"id": f"r{r + 1}", "start": start, "end": start + length, "energy_kwh": energy}
                for r, (start, length, energy) in enumerate(trips)
            ],
        }
    )


def _weather(random: np.random.Generator, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """Hourly prices near 30 with two peaks a day, and sun that adds up to 1 on a mean day, from a random hour on."""
    step = np.arange(steps) + 4 * random.integers(24)
    day, hour = step // STEPS_PER_DAY, step // 4
    peaks = 8 * np.exp(-(((hour % 24 - 8) / 2.5) ** 2)) + 12 * np.exp(-(((hour % 24 - 19) / 2.5) ** 2))
    prices = 26 + peaks + random.normal(0, 2, day[-1] + 1)[day] + random.normal(0, 1.5, hour[-1] + 1)[hour]
    bell = np.sin(np.pi * (np.arange(STEPS_PER_DAY) / 4 - 6) / 13).clip(min=0) ** 2
    clouds = random.uniform(0.3, 1.7, day[-1] + 1)[day] * random.uniform(0.8, 1.2, steps)
    return prices, (bell / bell.sum())[step % STEPS_PER_DAY] * clouds
