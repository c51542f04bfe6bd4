"""A sixth kind, which no view or template has heard of. It adds up weights, and misbehaves when a setting says so."""

import os
import signal
import sys
import time
from html import escape
from typing import Literal

from optim import kinds
from optim.common.about import About
from optim.common.conclusion import conclude
from optim.common.monitor import Monitor
from optim.common.result import Result
from optim.common.schema import Document
from optim.io.input_tables import Layout, Setting, read_ids
from optim.io.numbers import read_amounts
from optim.io.output_tables import settings_table
from surveys.operations import solver

ABOUT = About("Parcels", "How heavy is the load?", "Weight", {"default": "Adds up.", "other": "Adds up too."})
MOODS = ("good", "patient", "deaf", "killed", "broken", "no report", "infeasible")
SETTINGS = (Setting("tare", "Tare", "Of the van.", "0"), Setting("mood", "Mood", default="good", choices=MOODS))
PARCELS = Layout(("parcels",), {"id": (), "weight": ()}, [("id", "weight")], 100)


class Problem(Document):
    weights: dict[str, float]
    mood: str = "good"


class Plan(Result):
    kind: Literal["toy"] = "toy"


def example():
    return {"parcels": [["id", "weight"], ["books", 12], ["tea", 3]], "settings": settings_table(SETTINGS, {})}


def read(inputs):
    settings, table = inputs.settings(), inputs.table(PARCELS)
    (tare,) = read_amounts(settings, "tare", most=1000)
    settings.refuse_faults()
    weights = dict(zip(read_ids(table), read_amounts(table, "weight", most=1000), strict=True))
    table.refuse_faults()
    inputs.remarks.append(f"The van weighs {tare:g}.")
    return Problem(weights=weights | {"van": tare}, mood=settings.text("mood"))


def compile_kernels():
    pass


def solve(problem, *, method, seconds, seed, threads, progress):
    monitor, total = Monitor(seconds, progress, minimise=True), sum(problem.weights.values())
    if problem.mood == "infeasible":
        return Plan(**conclude(monitor, None, "proved", method=method, seed=seed))
    if problem.mood == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    assert problem.mood != "broken"
    with monitor.catching_interrupt():
        monitor.record(total, 1)
        while problem.mood == "deaf" or (problem.mood == "patient" and monitor.remaining):
            time.sleep(0.01)
    return Plan(**conclude(monitor, total, monitor.cut_short, method=method, seed=seed))


def report(problem, plan):
    assert problem.mood != "no report"
    return f"<main>{escape(', '.join(problem.weights))}</main>"


def tables(problem, plan):
    return {"load": [["weight"], [plan.objective]]}


def exports(problem, plan, files):
    return {"sources.txt": " ".join(files).encode()}


KIND = kinds.OperationsKind(ABOUT, load=lambda: sys.modules[__name__])

if __name__ == "__main__":
    kinds.OPERATIONS["toy"] = KIND
    solver.main(int(sys.argv[1]))
