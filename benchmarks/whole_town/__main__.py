"""The town gap of a round's plan, and the truth of what it says about itself, all through `advise`.

Each run is appended to a file of results, and runs already there are not repeated. So several processes can share
the work by seed, and `--print-only` prints the tables. `benchmarks.learning` measures the published sets.
"""

import argparse
import inspect
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

from benchmarks.common import header, options, row
from benchmarks.results import Results
from benchmarks.whole_town.runs import Bench, Outcome, Run
from benchmarks.whole_town.tables import TABLES, Selection

SCALE = "scale"
# Settings were tuned on this city, so it is reported only on request.
TUNING_CITY = "boston"


def main() -> None:
    args = _arguments()
    bench = Bench(Results(args.results), Results(args.best_plans), args.visits, args.proof_seconds)
    tables = [name for name in args.tables if name != SCALE]
    runs = _runs_for(tables, args)
    for run in [] if args.print_only else runs:
        bench.measure(run)

    for surrogate in args.surrogates:
        selection = Selection(
            surrogate, args.seeds, args.cities, lambda run: bench.outcome(run) if run in runs else None
        )
        for name in tables:
            _print_table(name, selection)
    _print_proofs(bench, runs)
    if SCALE in args.tables:
        _run_scale(args)


def _arguments() -> argparse.Namespace:
    parser = options(__doc__, sets=None)
    parser.add_argument("--tables", nargs="+", choices=[*TABLES, SCALE], default=[*TABLES, SCALE])
    parser.add_argument("--surrogates", nargs="+", default=["default"])
    parser.add_argument("--towns", nargs="+", default=["*"], help="only these, such as census or 'visits/*'")
    parser.add_argument("--visits", type=Path, help="a folder for each city, with sites.csv and visits.csv")
    parser.add_argument("--cities", nargs="+", default=[], help=f"by default all but {TUNING_CITY}")
    parser.add_argument("--results", type=Path, default=Path("whole_town.jsonl"))
    parser.add_argument(
        "--best-plans", type=Path, default=Path("best_plans.jsonl"), help="they hold as long as the generators do"
    )
    parser.add_argument("--proof-seconds", type=float, default=10, help="for a town's best plan")
    parser.add_argument("--print-only", action="store_true", help="run nothing, and print what the files hold")
    args = parser.parse_args()
    if args.visits and not args.cities:
        found = sorted(file.parent.name for file in args.visits.glob("*/visits.csv"))
        args.cities = [city for city in found if city != TUNING_CITY]
        if not args.cities:
            parser.error(f"{args.visits} has no folder with a visits.csv, other than {TUNING_CITY}")
    if args.cities and not (args.visits or args.print_only):
        parser.error("--cities needs --visits")
    if not args.cities:
        print("Towns from recorded visits are left out. Give their folder with --visits.", file=sys.stderr)
    return args


def _runs_for(tables: list[str], args: argparse.Namespace) -> list[Run]:
    """The runs that the tables ask for, seed by seed, and with those of one town together."""
    asked: dict[Run, None] = {}

    def note(run: Run) -> Outcome | None:
        if any(fnmatch(run.case.town, pattern) for pattern in args.towns):
            asked[run] = None
        return None

    for surrogate in args.surrogates:
        for name in tables:
            list(TABLES[name](Selection(surrogate, args.seeds, args.cities, note)))
    return sorted(asked, key=lambda run: (run.seed, run.case.town, run.case.capacities))


def _print_table(name: str, selection: Selection) -> None:
    print(f"\n## {name}, for `{selection.surrogate}`\n\n{inspect.getdoc(TABLES[name])}\n")
    lines = list(TABLES[name](selection))
    if not lines:
        print("Nothing was measured.")
        return
    header(*lines[0])
    for line in lines:
        row(*line.values())


def _print_proofs(bench: Bench, runs: list[Run]) -> None:
    towns = {str(run.town_key): best for run in runs if (best := bench.best_plans.find(run.town_key))}
    if not towns:
        return
    open_gaps = [100 * (1 - best["value"] / best["bound"]) for best in towns.values() if not best["proven"]]
    print(f"\nGaps are to the best plan found, which is proven in {len(towns) - len(open_gaps)} of {len(towns)} towns.")
    if open_gaps:
        print(f"In the others it is within {max(open_gaps):.2f}% of its bound.")


def _run_scale(args: argparse.Namespace) -> None:
    """In a small process of its own, since a child's peak memory starts from its parent's size."""
    for surrogate in args.surrogates:
        print(f"\n## {SCALE}, for `{surrogate}`\n", flush=True)
        command = [sys.executable, "-m", "benchmarks.round_scale", "--surrogate", surrogate]
        command += ["--results", str(args.results), "--seeds", *map(str, args.seeds)]
        if args.print_only:
            command.append("--print-only")
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
