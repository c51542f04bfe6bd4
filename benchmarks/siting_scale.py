"""`coa solve siting --method lns` on 3,000 sites and 30,000 citizens, as a whole process from file to file."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import compile_apart, header, options, row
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
    header("Town", "Seed", "Wall s (target 60)", "Peak GB (target 2)", "Sites chosen")
    with tempfile.TemporaryDirectory() as folder:
        runs = [(name, seed, Path(folder, f"{name}-{seed}")) for name in TOWNS for seed in args.seeds]
        # A child's peak memory starts from its parent's, so this process loads no town until all have run.
        for name, seed, file in runs:
            _python("benchmarks.siting_scale", "--seeds", seed, "--write", name, file)
            flags = ["--method", "lns", "--seconds", args.seconds, "--out", f"{file}.plan"]
            seconds, gigabytes = _python("coa", "solve", "siting", file, *flags)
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


def _python(module: str, *args: object) -> tuple[float, float]:
    """Run a module, and return its seconds and peak gigabytes."""
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", module, *map(str, args)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


if __name__ == "__main__":
    main()
