"""One round of `coa advise`, as a whole process: 300 sites and 3,000 citizens, and ten times both."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import header, options, row, run_python

SIZES = (1, 10)


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument("--write", nargs=2, metavar=("FACTOR", "FILE"), help="only write one study's file")
    parser.add_argument("--small-only", action="store_true", help="leave out the large study")
    args = parser.parse_args()
    if args.write:
        _write_study(int(args.write[0]), args.seeds[0], Path(args.write[1]))
        return
    header("Seed", "s (target 30)", "GB (target 1)", "Ten times: s", "GB", "Ratio of times (target 15)")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "study.json")
        for seed in args.seeds:
            costs: list[float] = []
            for factor in SIZES[:1] if args.small_only else SIZES:
                run_python("benchmarks.round_scale", "--seeds", seed, "--write", factor, file)
                costs += run_python("coa", "advise", file, "--seed", seed, "--out", Path(folder, "advice.json"))
            row(seed, *(f"{figure:.2f}" for figure in costs), *(f"{large / costs[0]:.1f}" for large in costs[2:3]))


def _write_study(factor: int, seed: int, file: Path) -> None:
    """Noisy car sharing, with attraction points in proportion. Every place has one answer, and a third have two."""
    import json

    from ml.rating.study import NO_SITE, PlaceQuestion, RatingStudy
    from ml.simulation.citizens import honest_answer, ratings_of
    from optim.siting.generate import Recipe, draw
    from optim.siting.instance import unpack

    problem = draw(Recipe(2, 300 * factor, 3000 * factor, 5, 0.15, 10 * factor), seed)
    (town, truth), rng, answers = unpack(problem), np.random.default_rng(seed), []
    for place in range(town.shape[0]):
        ask = PlaceQuestion(place, (), all_but=True)
        for _ in range(1 + (place % 3 == 0)):
            _, site, rating = honest_answer(ask, ratings_of(truth, place), rng)
            named = {"site": None if site == NO_SITE else town.site_ids[site], "rating": rating}
            answers.append(ask.for_file(RatingStudy(town, [])).model_dump(exclude_none=True) | named)
            if site == NO_SITE:
                break
            ask = PlaceQuestion(place, (site,), all_but=True)
    places = [{"id": place.id, "citizen": place.citizen} for place in problem.places]
    file.write_text(json.dumps(problem.as_json() | {"kind": "study", "places": places, "answers": answers}))


if __name__ == "__main__":
    main()
