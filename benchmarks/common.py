"""What the benchmarks share: seeds, options, the table that they print, and peak memory."""

import argparse
import resource
import sys
import time
from collections.abc import Iterable

from optim.siting.generate import SETS
from optim.siting.lns.search import compile_kernels

# Settings were tuned on seeds from 100 up, and never on these.
REPORT_SEEDS = [0, 1, 2, 3, 4]


def options(description: str | None, *, sets: Iterable[str] | None = SETS) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, nargs="+", default=REPORT_SEEDS)
    if sets is not None:
        parser.add_argument("--sets", nargs="+", default=list(sets))
    return parser


def compile_apart() -> None:
    began = time.perf_counter()
    compile_kernels()
    print(f"Compiling or loading the kernels, not counted below: {time.perf_counter() - began:.1f} s\n")


def header(*titles: str) -> None:
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
