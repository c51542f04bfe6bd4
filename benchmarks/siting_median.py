"""A proof when every place rates every site: a city's stations as a p-median, against spopt on HiGHS in the same run.

Each station is a site, and a place whose demand is the journeys that start there. spopt is no dependency of the
project, so install it first. Times are CPU seconds of this process and its children, and include building the model.
"""

import argparse
import csv
import os
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.common import header, row
from optim.io.geo import to_metres
from optim.siting.default.warm_up import compile_uncapacitated_kernels
from optim.siting.instance import Floats
from optim.siting.problem import Problem
from optim.siting.solve import solve


def read_city(folder: Path) -> tuple[Floats, Floats]:
    """The stations' positions in metres, and the journeys that start at each."""
    stations = list(csv.DictReader((folder / "stations.csv").read_text(encoding="utf-8").splitlines()))
    starting: Counter[str] = Counter()
    for trip in csv.DictReader((folder / "trips.csv").read_text(encoding="utf-8").splitlines()):
        starting[trip["origin_id"]] += int(trip["trips"])
    positions = to_metres(np.array([(float(station["lat"]), float(station["lon"])) for station in stations]))
    return positions, np.array([starting[station["id"]] for station in stations], dtype=np.float64)


def as_siting(positions: Floats, demand: Floats, medians: int) -> Problem:
    """Ratings fall in a straight line with distance, so the best service is the least distance."""
    distances = cdist(positions, positions)
    names = [str(number) for number in range(len(positions))]
    ratings = (1 - distances / distances.max()).tolist()
    sites = [
        {"id": name, "x": x, "y": y, "build_cost": 1, "run_cost": 0}
        for name, (x, y) in zip(names, positions.tolist(), strict=True)
    ]
    places = [
        {"id": name, "citizen": name, "ratings": dict(zip(names, own, strict=True))}
        for name, own in zip(names, ratings, strict=True)
    ]
    trips = [
        {"id": name, "citizen": name, "demand": uses, "places": [name]}
        for name, uses in zip(names, demand.tolist(), strict=True)
    ]
    head = {"kind": "siting", "version": 1, "goal": "service", "budget": medians}
    return Problem.parse({**head, "sites": sites, "places": places, "trips": trips})


def by_ours(positions: Floats, demand: Floats, medians: int, method: str) -> list[int]:
    plan = solve(as_siting(positions, demand, medians), method=method, seconds=3600)
    assert plan.status == "optimal"
    return [int(site) for site in plan.sites]


def by_spopt(positions: Floats, demand: Floats, medians: int) -> list[int]:
    import pulp
    from spopt.locate import PMedian

    model = PMedian.from_cost_matrix(cdist(positions, positions), demand, p_facilities=medians)
    model.solve(pulp.HiGHS(msg=False, threads=1), results=False)
    return [site for site, variable in enumerate(model.fac_vars) if variable.value() > 0.5]


def cpu_seconds() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", type=Path, help="a folder with stations.csv and trips.csv")
    parser.add_argument("--medians", type=int, default=40)
    parser.add_argument("--methods", nargs="+", default=["default", "milp", "spopt"])
    args = parser.parse_args()
    positions, demand = read_city(args.city)
    compile_uncapacitated_kernels()
    if "spopt" in args.methods:
        import spopt.locate  # noqa: F401  # so that loading it is not counted either

    header("Method", "CPU s", "Mean distance, m")
    for method in args.methods:
        began = cpu_seconds()
        if method == "spopt":
            sites = by_spopt(positions, demand, args.medians)
        else:
            sites = by_ours(positions, demand, args.medians, method)
        seconds = cpu_seconds() - began
        distance = np.average(cdist(positions, positions[sites]).min(axis=1), weights=demand)
        row(f"`{method}`", f"{seconds:.1f}", f"{distance:.3f}")


if __name__ == "__main__":
    main()
