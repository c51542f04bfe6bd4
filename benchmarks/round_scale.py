"""One round of `coa advise`, as a whole process: 300 sites, 3,000 citizens and 5,000 cells, and ten times the town."""

import argparse
import json
import math
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import header, options, row, run_python
from benchmarks.results import Json, Results

SITES, CITIZENS, CELLS, ATTRACTIONS = 300, 3000, 5000, 10
SIZES = (1, 10)
SECOND_SHARE = 1 / 3
RESIDENTS_PER_PLACE = 10
GRID_BLUR = 2.0  # cells


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument("--surrogate", default="default")
    parser.add_argument("--write", nargs=2, metavar=("FACTOR", "FILE"), help="only write one study's file")
    parser.add_argument("--small-only", action="store_true", help="leave out the large study")
    parser.add_argument("--no-grid", action="store_true", help="the citizens are the town")
    parser.add_argument("--results", type=Path, help="a file that keeps the runs, so that they are not repeated")
    parser.add_argument("--print-only", action="store_true", help="run nothing, and print what that file holds")
    args = parser.parse_args()
    if args.write:
        _write_study(int(args.write[0]), args.seeds[0], Path(args.write[1]), grid=not args.no_grid)
        return
    print("Targets: 30 s, 1.5 GB and a bound within 2%. At ten times the size, 15 times the time in 4 GB.\n")
    header("Seed", "Size", "s", "GB", "Below the bound %", "Ratio of times")
    with tempfile.TemporaryDirectory() as folder:
        results = Results(args.results or Path(folder, "results.jsonl"))
        for seed in args.seeds:
            seconds = {}
            for factor in SIZES[:1] if args.small_only else SIZES:
                key = {"scale": factor, "seed": seed, "surrogate": args.surrogate, "grid": not args.no_grid}
                measure = partial(_measure, args, factor, seed, Path(folder))
                if cost := results.find(key) if args.print_only else results.once(key, measure):
                    seconds[factor] = cost["seconds"]
                    below = "–" if cost["bound"] is None else f"{100 * (1 - cost['objective'] / cost['bound']):.2f}"
                    ratio = f"{cost['seconds'] / seconds[1]:.1f}"
                    row(seed, f"{factor}×", f"{cost['seconds']:.1f}", f"{cost['gigabytes']:.2f}", below, ratio)


def _measure(args: argparse.Namespace, factor: int, seed: int, folder: Path) -> Json:
    study, advice = folder / "study.json", folder / "advice.json"
    flags = ["--no-grid"] if args.no_grid else []
    run_python("benchmarks.round_scale", "--seeds", seed, "--write", factor, study, *flags)
    seconds, gigabytes = run_python(
        "coa", "advise", study, "--surrogate", args.surrogate, "--seed", seed, "--out", advice
    )
    plan = json.loads(advice.read_text())["plan"]
    return {"seconds": seconds, "gigabytes": gigabytes, "objective": plan["objective"], "bound": plan["bound"]}


def _write_study(factor: int, seed: int, file: Path, *, grid: bool) -> None:
    """Noisy car sharing, with area and attraction points in proportion. Every place answers, and a third twice."""
    from scipy.ndimage import gaussian_filter

    from ml.simulation.respondents import single_visit, study_of
    from ml.simulation.towns import Hardships, draw_town
    from optim.siting.generate import METRES_PER_STEP, Recipe, grid_side
    from optim.siting.instance import unpack

    recipe = Recipe(2, SITES * factor, CITIZENS * factor, spread=5, noise=0.15, attractions=ATTRACTIONS * factor)
    town = draw_town(recipe, Hardships(), seed)
    _, truth = unpack(town.problem)
    study = study_of(town, single_visit(truth, SECOND_SHARE, np.random.default_rng(seed))).as_json()
    if grid:
        assert town.place_positions is not None
        edges = np.linspace(0, grid_side(recipe.sites) * METRES_PER_STEP, math.ceil(math.sqrt(CELLS * factor)) + 1)
        east, north = town.place_positions.T
        places = gaussian_filter(np.histogram2d(east, north, [edges, edges])[0], GRID_BLUR)
        centres = ((edges[:-1] + edges[1:]) / 2).tolist()
        study["residents"] = [
            {"x": centres[column], "y": centres[line], "count": 1 + round(RESIDENTS_PER_PLACE * count)}
            for (column, line), count in np.ndenumerate(places)
        ]
    file.write_text(json.dumps(study))


if __name__ == "__main__":
    main()
