"""Citizens answering through the real pages of a real installation on loopback, driven by locust."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.common import header, row
from benchmarks.installation import SET_UPS, Installation, Process, family
from benchmarks.replies import Given
from benchmarks.services import wait_for

PACE = 2  # seconds between one citizen's answers
FLAT_OUT_CITIZENS = 40
# Seconds that are not measured. In them the citizens open their first page, and each web process fills its caches.
WARM_UP = 4


class Run(NamedTuple):
    per_second: float
    cpu_ms: float  # of the web processes, for an answer and its next page
    waits: list[float]  # in milliseconds
    receipts: list[float]  # the part of each wait until the answer was acknowledged
    acknowledged: list[Given]
    errors: list[str]


def web_processes(server: Process) -> list[psutil.Process]:
    return [each for each in family(server) if "coa.server.web" in each.cmdline()]


def swarm(site: Installation, server: Process, seconds: int, orders: dict[str, Any], tend: Callable[[], None]) -> Run:
    """Have locust play the citizens of `orders`. Meanwhile `tend` is called a few times a second."""
    file = site.folder / "orders.json"
    file.write_text(json.dumps(orders))
    users = len(orders["citizens"])
    flags = f"--headless --only-summary --loglevel ERROR -u {users} -r {users} -t {seconds + WARM_UP} --stop-timeout 30"
    command = [sys.executable, "-m", "locust", "-f", str(Path(__file__).with_name("locustfile.py")), *flags.split()]
    with site.log.open("ab") as log:
        locust = subprocess.Popen(command, env=os.environ | {"COA_LOAD_ORDERS": str(file)}, stdout=log, stderr=log)
    site.stack.callback(locust.kill)

    processes = web_processes(server)
    moments, cpu_seconds = [], []
    while locust.poll() is None:
        tend()
        time.sleep(0.25)
        moments.append(time.time())
        cpu_seconds.append(sum(times.user + times.system for times in map(psutil.Process.cpu_times, processes)))

    results = json.loads(file.with_suffix(".results").read_text())
    file.with_suffix(".results").unlink()
    errors = results["errors"]
    if locust.returncode and not errors:
        errors.append("locust failed")
    assert results["timings"], errors
    began, ended = np.array(results["timings"]).T
    start, end = began.min() + WARM_UP, ended.max()
    answers = (ended >= start).sum()
    cpu_at_start, cpu_at_end = np.interp([start, end], moments, cpu_seconds)
    return Run(
        per_second=answers / (end - start),
        cpu_ms=1000 * (cpu_at_end - cpu_at_start) / answers,
        waits=(1000 * (ended - began)).tolist(),
        receipts=[1000 * wait for wait in results["receipts"]],
        acknowledged=[Given(*given) for given in results["acknowledged"]],
        errors=errors,
    )


def measure(site: Installation, arguments: argparse.Namespace) -> bool:
    """Run both loads and print their figures. True if no request failed and no answer was lost."""
    from benchmarks.big_study import build_study
    from benchmarks.crowd import enrol, lost
    from surveys.rounds.launch import launch_round

    study = build_study(arguments.sites, arguments.others)

    def orders(citizens: int, spares: int, trips: int, pace: int) -> dict[str, Any]:
        """A spare takes the place of a citizen who has answered everything."""
        return {
            "port": site.port,
            "start": f"{study.get_absolute_url()}questions/",
            "pace": pace,
            "citizens": list(enrol(study, citizens, trips).values()),
            "spares": list(enrol(study, spares, trips).values()),
        }

    # A trip has two first questions, so about a third of the answers are to follow-ups.
    trips = max(5, arguments.seconds // PACE // 3)
    paced = orders(arguments.citizens, spares=arguments.citizens, trips=trips, pace=PACE)
    worker = site.start("coa", "worker")
    server = site.serve("--no-worker")
    site.wait_until_well()
    round_was_running: list[bool] = []
    memory: list[int] = []

    def note_memory() -> None:
        memory.extend(each.memory_info().rss for each in web_processes(server))

    def keep_a_round_going() -> None:
        note_memory()
        round_was_running.append(study.rounds.filter(status="running").exists())
        if not study.rounds.filter(finished=None).exists():
            launch_round(study, None)

    launch_round(study, None)
    wait_for("a round", study.rounds.filter(status="running").exists)
    steady = swarm(site, server, arguments.seconds, paced, keep_a_round_going)
    rounds = list(study.rounds.values_list("status", flat=True))
    site.kill(worker)
    unpaced = orders(FLAT_OUT_CITIZENS, spares=10 * arguments.flat_seconds, trips=20, pace=0)
    flat_out = swarm(site, server, arguments.flat_seconds, unpaced, note_memory)

    runs = {
        f"{arguments.citizens} citizens every {PACE} s, during a round": steady,
        "Flat out, with no round": flat_out,
    }
    header(
        "Load", "Web CPU ms each", "Per second", "Median ms", "95% ms", "95% ms until acknowledged", "Errors", "Lost"
    )
    for title, run in runs.items():
        waits = [np.median(run.waits), np.percentile(run.waits, 95), np.percentile(run.receipts, 95)]
        figures = [f"{figure:.0f}" for figure in (run.per_second, *waits)]
        row(title, f"{run.cpu_ms:.1f}", *figures, len(run.errors), len(lost(run.acknowledged)))
    share = np.mean(round_was_running)
    print(f"\nA round was running for {share:.0%} of the first load, and {rounds.count('done')} finished.")
    print(f"The largest of {len(web_processes(server)) - 1} web processes took {max(memory) / 1e6:.0f} MB.")
    faults = steady.errors + flat_out.errors
    if "failed" in rounds:
        faults.append("A round failed.")
    print(*list(dict.fromkeys(faults))[:10], sep="\n", file=sys.stderr)
    return not faults and not lost(steady.acknowledged + flat_out.acknowledged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set_up", choices=SET_UPS)
    parser.add_argument("--citizens", type=int, default=200, help="who answer every two seconds")
    parser.add_argument("--seconds", type=int, default=60, help="of that load")
    parser.add_argument("--flat-seconds", type=int, default=10, help="of the load flat out")
    parser.add_argument("--sites", type=int, default=300)
    parser.add_argument("--others", type=int, default=3000, help="simulated citizens, who give the round its work")
    arguments = parser.parse_args()
    if not (0 < arguments.citizens <= 1000 and 0 < arguments.seconds <= 600 and 0 < arguments.flat_seconds <= 60):
        parser.error("The limits are 1,000 citizens, 600 seconds, and 60 seconds flat out.")
    with Installation(arguments.set_up) as site:
        site.connect()
        sound = measure(site, arguments)
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main()
