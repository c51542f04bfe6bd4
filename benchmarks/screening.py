"""Detection and false alarms of the screening, on simulated towns with planted copiers and random clickers."""

import time
from collections import Counter

from benchmarks.common import header, options, row
from ml.evaluation.copies import FEWEST_SITES, find_copies, rating_profiles
from ml.evaluation.erratic import find_erratic
from ml.simulation.cheats import CHEATS, HONEST, plant
from ml.simulation.towns import Hardships, SimulatedTown, draw_town, simulated_town
from optim.siting.generate import Recipe

SETS = [
    "css-100-500",
    "css-300-3000",
    "evc-100-1000",
    "css-200-1000+rough",
    "css-200-1000+tastes",
    "css-200-1000+random",
    "css-200-1000+off-by-one",
]


def measure(name: str, towns: dict[int, SimulatedTown]) -> None:
    found: Counter[str] = Counter()
    planted: Counter[str] = Counter()
    seconds = 0.0
    for seed, town in towns.items():
        case = plant(town, seed)
        began = time.process_time()
        profiles = rating_profiles(case.study)
        flagged = {one for group in find_copies(profiles, case.study.instance.positions) for one in group.citizens}
        flagged |= {one.citizen for one in find_erratic(case.study).found}
        seconds += time.process_time() - began
        kinds = case.kinds.tolist()
        enough = [f"{kind}+" * (len(one.sites) >= FEWEST_SITES) for kind, one in zip(kinds, profiles, strict=True)]
        planted.update(kinds + enough)
        found.update(labels[citizen] for citizen in flagged for labels in (kinds, enough))

    def rate(kind: str) -> str:
        return f"{found[kind] / max(1, planted[kind]):.0%}"

    detection = [rate(kind) + f" ({rate(f'{kind}+')})" * bool(planted[f"{kind}+"]) for kind in CHEATS]
    alarms = [f"{found[kind]:,} of {planted[kind]:,}" for kind in HONEST]
    row(name, *detection, *alarms, f"{seconds / len(towns):.2f}")


def main() -> None:
    parser = options(__doc__, sets=SETS)
    parser.add_argument("--citizens", type=int, nargs="*", default=[30_000], help="Towns with a tenth as many sites.")
    args = parser.parse_args()
    print(f"Cheats found, and in brackets those who name {FEWEST_SITES} sites or more; then honest citizens flagged.\n")
    header("Town", *map(str.capitalize, CHEATS + HONEST), "CPU seconds")
    for name in args.sets:
        measure(name, {seed: simulated_town(name, seed) for seed in args.seeds})
    for citizens in args.citizens:
        recipe, seed = Recipe(2, citizens // 10, citizens, 5, 0.15, max(10, citizens // 300)), args.seeds[0]
        measure(f"{citizens:,} citizens, one seed", {seed: draw_town(recipe, Hardships(), seed)})


if __name__ == "__main__":
    main()
