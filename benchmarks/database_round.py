"""A whole round from the database, as a process of its own: 300 sites and 3,000 citizens, and ten times both.

It runs on SQLite in a temporary folder, or on the PostgreSQL of DATABASE_URL, where it leaves its studies behind.
"""

import argparse
import os
import tempfile
import uuid

from benchmarks.common import header, options, row, run_python

MODULE = "benchmarks.database_round"


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.set_defaults(seeds=[0])
    parser.add_argument("--sites", type=int, default=3000, help="of the large study, with ten citizens for each")
    parser.add_argument("--districts", type=int, default=0, help="also weight to this many districts")
    parser.add_argument("--capacity", type=float, help="of every site, in uses a week")
    parser.add_argument("--build", metavar="NAME", help=argparse.SUPPRESS)
    parser.add_argument("--play", metavar="NAME", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.build or args.play:
        _step(args)
        return
    extras = ["--districts", args.districts, *(["--capacity", args.capacity] if args.capacity else [])]
    print(f"On {'PostgreSQL' if os.environ.get('DATABASE_URL') else 'SQLite'}, with {args.sites:,} sites\n")
    header("Seed", "A tenth: s", "GB", "Whole: s (target 600)", "GB (target 4)", "Ratio of times (target 15)")
    for seed in args.seeds:
        costs: list[float] = []
        for sites in (args.sites // 10, args.sites):
            with tempfile.TemporaryDirectory() as os.environ["COA_DATA_DIR"]:
                name = f"Benchmark {uuid.uuid4().hex}"
                run_python(MODULE, "--build", name, "--sites", sites, "--seeds", seed, *extras)
                costs += run_python(MODULE, "--play", name, "--seeds", seed)
        row(seed, *(f"{figure:.2f}" for figure in costs), f"{costs[2] / costs[0]:.1f}")


def _step(args: argparse.Namespace) -> None:
    from coa.server.database import open_database

    open_database()
    if args.build:
        from benchmarks.big_study import build_study
        from ml.warm_up import warm_up

        warm_up()  # so that the round finds its kernels compiled
        shape = {"districts": args.districts, "capacity": args.capacity, "weight_by_population": args.districts > 0}
        build_study(args.sites, 10 * args.sites, args.seeds[0], name=args.build, **shape)
        return

    from surveys.jobs import kinds
    from surveys.jobs.attempt import attempt_job
    from surveys.models import Round, Study

    played = Study.objects.get(name=args.play).rounds.create(number=1, seed=args.seeds[0])
    attempt_job(kinds.ROUND, played.pk)
    played.refresh_from_db()
    assert played.status == Round.Status.DONE, played.failure
    assert played.results.chosen_sites and played.outlooks.exists()


if __name__ == "__main__":
    main()
