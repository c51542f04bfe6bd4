"""True gap against effort, for surrogates side by side on the same simulated towns.

Each run is appended to a file of results, and runs already there are not repeated. So several processes can
share the work by seed, and a last call prints the tables.
"""

import json
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import Any

from benchmarks.common import header, options, row
from ml.simulation.judge import Judge
from ml.simulation.rating import rounds
from ml.simulation.towns import SimulatedTown, simulated_town
from optim.io.journeys import read_journeys
from optim.io.sites import read_sites
from optim.siting.generate import SETS
from optim.siting.instance import unpack
from optim.siting.tables.from_journeys import city_problem

SMALL_SETS = ("evc-100-1000", "css-100-500", "css-100-1000")
# Each group's towns, and the efforts at which they are judged.
GROUPS: dict[str, tuple[list[str], list[float]]] = {
    "published": (list(SETS), [0.1, 0.2, 0.3]),
    "rough": ([f"{name}+rough" for name in SMALL_SETS], [0.1, 0.2]),
    "tastes": ([f"{name}+tastes" for name in SMALL_SETS[:2]], [0.1, 0.2]),
    "random": ([f"{name}+random" for name in SMALL_SETS], [0.15]),
    "habits": ([f"css-100-500+{habit}" for habit in ("off-by-one", "dropout", "narrow-view")], [0.15]),
    # Small sets again, with each round's questions in random order and not by demand.
    "shuffled": (["evc-100-500", "css-100-500", "evc-100-1000", "css-100-1000"], [0.3, 0.4, 0.5]),
    "city": (["city"], [0.15]),
}
# The baselines go on to the efforts of the published table.
PUBLISHED_EFFORTS = [0.1, 0.2, 0.3, 0.4, 0.5]
CONFIDENT = 0.9

Run = dict[str, Any]


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument(
        "--groups", nargs="+", choices=GROUPS, default=[name for name in GROUPS if name not in ("shuffled", "city")]
    )
    parser.add_argument("--surrogates", nargs="+", default=["default", "factorisation", "none"])
    parser.add_argument("--efforts", nargs="+", type=float, help="in place of each group's own")
    parser.add_argument("--city", nargs=2, type=Path, metavar=("SITES", "JOURNEYS"), help="for the group `city`")
    parser.add_argument("--results", type=Path, default=Path("learning.jsonl"))
    parser.add_argument("--proof-seconds", type=float, default=45, help="gaps are to the bound proved by then")
    args = parser.parse_args()
    if "city" in args.groups and not args.city:
        parser.error("the group `city` needs --city")
    for group in args.groups:
        for name in GROUPS[group][0]:
            for seed in args.seeds:
                done = {
                    run["surrogate"]
                    for run in read_runs(args.results)
                    if (run["group"], run["set"], run["seed"]) == (group, name, seed)
                }
                if missing := [surrogate for surrogate in args.surrogates if surrogate not in done]:
                    town = _city(args.city[0], args.city[1], seed) if name == "city" else simulated_town(name, seed)
                    judge = Judge.of(*unpack(town.problem), args.proof_seconds)
                    for surrogate in missing:
                        efforts = args.efforts or _efforts(group, surrogate)
                        run = {"group": group, "set": name, **_run(town, judge, group, surrogate, seed, efforts)}
                        with args.results.open("a") as file:
                            file.write(json.dumps(run) + "\n")
    runs = [run for run in read_runs(args.results) if run["seed"] in args.seeds]
    for group in args.groups:
        _print_gaps(group, [run for run in runs if run["group"] == group], args.surrogates)
    _print_honesty([run for run in runs if run["surrogate"] == "default"])


def read_runs(results: Path) -> list[Run]:
    return [json.loads(line) for line in results.read_text().splitlines()] if results.exists() else []


def _city(sites_file: Path, journeys_file: Path, seed: int) -> SimulatedTown:
    sites = read_sites(sites_file.read_bytes(), str(sites_file))
    journeys = read_journeys(journeys_file.read_bytes(), str(journeys_file), [site.id for site in sites.rows])
    return SimulatedTown(city_problem(sites, journeys, seed=seed).problem)


def _efforts(group: str, surrogate: str) -> list[float]:
    return PUBLISHED_EFFORTS if group == "published" and surrogate != "default" else GROUPS[group][1]


def _run(town: SimulatedTown, judge: Judge, group: str, surrogate: str, seed: int, efforts: list[float]) -> Run:
    steps = []
    for step, result in rounds(
        town,
        judge,
        surrogate=surrogate,
        efforts=efforts,
        seed=seed,
        shuffled=group == "shuffled",
    ):
        confident, interval = result.confidence >= CONFIDENT, result.diagnostics.value_interval
        checks = {
            "confident": int(confident.sum()),
            "confident_and_best": int((confident & judge.best_plan).sum()),
            "covered": bool(interval and interval[0] <= step.true_value <= interval[1]),
        }
        steps.append(vars(step) | checks)
    gaps = {effort: [step["gap"] for step in steps if step["effort"] <= effort + 1e-9][-1] for effort in efforts}
    return {"surrogate": surrogate, "seed": seed, "proved": judge.proved, "gaps": gaps, "steps": steps}


def mean_gaps(runs: list[Run]) -> dict[str, float]:
    return {effort: mean(run["gaps"][effort] for run in runs) for effort in runs[0]["gaps"]}


def _print_gaps(group: str, runs: list[Run], surrogates: list[str]) -> None:
    def cells(of_runs: list[Run]) -> list[str]:
        by_surrogate = [mean_gaps([run for run in of_runs if run["surrogate"] == name]) for name in surrogates]
        return [" / ".join(f"{gap:.2f}" for gap in gaps.values()) for gaps in by_surrogate]

    print(f"\n{group}: mean true gap in %. Gaps are to a bound in {sum(not run['proved'] for run in runs)} runs.\n")
    efforts = {run["surrogate"]: " / ".join(run["gaps"]) for run in runs}
    header("Set", *(f"`{name}`, ψ = {efforts[name]}" for name in surrogates))
    for name in GROUPS[group][0]:
        row(name, *cells([run for run in runs if run["set"] == name]))
    row("Mean", *cells(runs))


def _print_honesty(runs: list[Run]) -> None:
    """Over every round after the first answers."""
    steps: dict[str, list[Run]] = defaultdict(list)
    for run in runs:
        steps[run["group"]] += run["steps"][1:]
    print()
    header("Towns", "Confident sites in the best plan", "True value in the interval", "Gap when settled, mean / worst")
    for group, own in steps.items():
        right = sum(step["confident_and_best"] for step in own) / max(sum(step["confident"] for step in own), 1)
        settled = [step["gap"] for step in own if step["settled"]]
        when_settled = f"{mean(settled):.2f} / {max(settled):.2f}%" if settled else "never settled"
        row(group, f"{right:.0%}", f"{mean(step['covered'] for step in own):.0%}", when_settled)


if __name__ == "__main__":
    main()
