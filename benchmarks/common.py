"""What the benchmarks share: seeds, options, the table that they print, and timing a process."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from optim.siting.generate import SETS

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
    from ml.warm_up import warm_up

    warm_up()
    print(f"Compiling or loading the kernels, not counted below: {time.perf_counter() - began:.1f} s\n")


@contextmanager
def scratch_database() -> Iterator[None]:
    """Sets Django up on an empty SQLite database, whatever installation the environment names."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COA_DATA_DIR"] = folder
        for name in ("DATABASE_URL", "REDIS_URL", "COA_URL"):
            os.environ.pop(name, None)
        from coa.server.database import open_database

        open_database()
        yield


def header(*titles: str) -> None:
    row(*titles)
    print("|" + "---|" * len(titles))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def run_python(module: str, *args: object) -> tuple[float, float]:
    """Run a module as its own process, and return its seconds and peak gigabytes.

    A child's peak starts from its parent's size, so call this before loading anything large.
    """
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", module, *map(str, args)], stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
