"""`coa solve siting --method lns` on 3,000 sites and 30,000 citizens, as a whole process from file to file."""

import tempfile
from pathlib import Path

from benchmarks.common import compile_apart, header, options, row, run_python
from optim.io.files import read_json
from optim.siting.check import check
from optim.siting.generate import Recipe, draw
from optim.siting.plan import Plan
from optim.siting.problem import Problem

# The published ten attraction points leave most of 3,000 sites useless, so a town with 300 is run too.
TOWNS = {f"{count} attraction points": Recipe(2, 3000, 30_000, 5, 0.15, count) for count in (10, 300)}


def main() -> None:
    parser = options(__doc__, sets=None)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--write", nargs=2, metavar=("TOWN", "FILE"), help="only write one town's file")
    args = parser.parse_args()
    if args.write:
        problem = draw(TOWNS[args.write[0]], args.seeds[0])
        Path(args.write[1]).write_text(problem.model_dump_json(exclude_unset=True))
        return
    compile_apart()
    header("Town", "Seed", "Wall s", "Peak GB", "Sites chosen")
    with tempfile.TemporaryDirectory() as folder:
        runs = [(name, seed, Path(folder, f"{name}-{seed}")) for name in TOWNS for seed in args.seeds]
        for name, seed, file in runs:
            run_python("benchmarks.siting_scale", "--seeds", seed, "--write", name, file)
            flags = ["--method", "lns", "--seconds", args.seconds, "--out", f"{file}.plan"]
            seconds, gigabytes = run_python("coa", "solve", "siting", file, *flags)
            row(
                name,
                seed,
                f"{seconds:.1f}",
                f"{gigabytes:.2f}",
                len(read_json(Path(f"{file}.plan"))["sites"]),
            )
        for _, _, file in runs:
            assert check(Problem.parse(read_json(file)), Plan.parse(read_json(Path(f"{file}.plan")))).valid
    print("\nEvery plan passed the check.")


if __name__ == "__main__":
    main()
