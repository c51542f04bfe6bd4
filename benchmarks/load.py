"""Citizens answering through the real pages of a real installation on loopback, driven by locust."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

import numpy as np
import psutil

from benchmarks.common import header, row
from benchmarks.installation import SET_UPS, Installation, Process, browser, family
from benchmarks.replies import Given, fill_in
from benchmarks.services import free_port, wait_for

PACE = 2
FLAT_OUT_USERS = 20
WARM_UP = 2
# Above any rate that was seen, so that the senders do not run out of questions.
MOST_PER_SECOND = 3000


class Run(NamedTuple):
    per_second: float
    waits: list[float]  # in milliseconds
    receipts: list[float]  # the part of each wait until the answer was acknowledged
    server_ms: float  # of the web processes' CPU, for each
    acknowledged: list[Given]
    errors: list[str]


def web_processes(server: Process) -> list[psutil.Process]:
    return [each for each in family(server) if {"coa.server.web", "benchmarks.bare"} & set(each.cmdline())]


def swarm(
    site: Installation, server: Process, user: str, seconds: int, orders: dict[str, Any], tend: Callable[[], None]
) -> Run:
    file, users = site.folder / "orders.json", len(orders["citizens"])
    file.write_text(json.dumps(orders))
    flags = f"--headless --only-summary --loglevel ERROR -u {users} -r {users} -t {seconds + WARM_UP} --stop-timeout 30"
    script = __file__.replace("load.py", "locustfile.py")

    def cpu() -> float:
        return sum(sum(each.cpu_times()[:2]) for each in web_processes(server))

    before = cpu()
    with site.log.open("ab") as log:
        command = [sys.executable, "-m", "locust", "-f", script, *flags.split(), user]
        locust = subprocess.Popen(command, env=os.environ | {"COA_LOAD_ORDERS": str(file)}, stdout=log, stderr=log)
    site.stack.callback(locust.kill)
    while locust.poll() is None:
        tend()
        time.sleep(0.25)
    results = json.loads(file.with_suffix(".results").read_text())
    file.with_suffix(".results").unlink()
    errors = results["errors"] or ["locust failed"] * bool(locust.returncode)
    assert results["timings"], errors
    began, ended = np.array(results["timings"]).T
    start = began.min() + WARM_UP
    return Run(
        per_second=(ended >= start).sum() / (ended.max() - start),
        waits=(1000 * (ended - began)).tolist(),
        receipts=[1000 * wait for wait in results["receipts"] or (ended - began).tolist()],
        server_ms=1000 * (cpu() - before) / len(began),
        acknowledged=[Given(*given) for given in results["acknowledged"]],
        errors=errors,
    )


def measure(site: Installation, arguments: argparse.Namespace) -> bool:
    """True if no request failed and no answer was lost."""
    from benchmarks.big_study import build_study
    from benchmarks.crowd import Visitor, enrol, lost
    from surveys.models import Question
    from surveys.rounds.launch import launch_round

    study = build_study(arguments.sites, arguments.others)
    paced = enrol(study, arguments.citizens, trips=max(5, arguments.seconds // PACE // 3))  # the rest are follow-ups
    spares = [{"cookies": cookies} for cookies in enrol(study, 2 * arguments.citizens, trips=5).values()]
    worker, server = site.start("coa", "worker"), site.serve("--no-worker")
    site.wait_until_well()
    orders: dict[str, Any] = {"port": site.port, "start": f"{study.get_absolute_url()}questions/", "pace": 0}
    orders["spares"] = spares
    running, peak = [], [0]

    def note_memory() -> None:
        peak.extend(each.memory_info().rss for each in web_processes(server))

    def keep_a_round_going() -> None:
        note_memory()
        running.append(study.rounds.filter(status="running").exists())
        if not study.rounds.filter(finished=None).exists():
            launch_round(study, None)

    launch_round(study, None)
    wait_for("a round", study.rounds.filter(status="running").exists)
    citizens = [{"cookies": cookies} for cookies in paced.values()]
    steady = swarm(
        site, server, "Citizen", arguments.seconds, orders | {"pace": PACE, "citizens": citizens}, keep_a_round_going
    )
    rounds = list(study.rounds.values_list("status", flat=True))
    site.kill(worker)  # the rest is measured with no round, baseline included

    readers = [{"cookies": cookies} for cookies in enrol(study, FLAT_OUT_USERS * 2, trips=20).values()]
    more = [{"cookies": cookies} for cookies in enrol(study, FLAT_OUT_USERS * 2, trips=20).values()]
    whole = swarm(
        site, server, "Citizen", arguments.flat_seconds, orders | {"citizens": readers, "spares": more}, note_memory
    )

    trips = MOST_PER_SECOND * (arguments.flat_seconds + WARM_UP) // FLAT_OUT_USERS // 2
    senders = enrol(study, FLAT_OUT_USERS, trips)
    page = Visitor(site.url, enrol(study, 1, 1).popitem()[1]).get(orders["start"])
    orders["form"] = fill_in(page.url, page.text, Random(0))[0]
    orders["citizens"] = [
        {
            "cookies": cookies,
            "questions": list(Question.objects.filter(place__citizen=key).values_list("pk", flat=True)),
        }
        for key, cookies in senders.items()
    ]
    sent = swarm(site, server, "Sender", arguments.flat_seconds, orders, note_memory)

    port = free_port()
    bare_server = site.start("benchmarks.bare", port)
    wait_for("the bare server", lambda: any(c.laddr.port == port for c in family(bare_server)[0].net_connections()))
    browser().post(f"http://127.0.0.1:{port}/", timeout=60).raise_for_status()
    bare = swarm(site, bare_server, "Bare", arguments.flat_seconds, orders | {"port": port}, lambda: None)

    runs = {
        f"{arguments.citizens} citizens every {PACE} s, with the next page": steady,
        "Flat out, with the next page": whole,
        "Flat out, answers alone": sent,
        "Flat out, the bare view": bare,
    }
    times = "Median ms", "95% ms", "95% ms until acknowledged"
    header("Load", "Per second", "Of the bare view", *times, "Web CPU ms each", "Errors", "Lost")
    for title, run in runs.items():
        share = "" if run is steady else f"{run.per_second / bare.per_second:.2f}"
        waits = (f"{wait:.0f}" for wait in (*np.percentile(run.waits, [50, 95]), np.percentile(run.receipts, 95)))
        losses = len(run.errors), len(lost(run.acknowledged))
        row(title, f"{run.per_second:.0f}", share, *waits, f"{run.server_ms:.1f}", *losses)
    print(f"\nA round was running for {np.mean(running):.0%} of the first load, and {rounds.count('done')} finished.")
    print(f"The largest of {len(web_processes(server)) - 1} web processes took {max(peak) / 1e6:.0f} MB.")
    faults = [error for run in runs.values() for error in run.errors] + ["A round failed."] * rounds.count("failed")
    print(*list(dict.fromkeys(faults))[:10], sep="\n", file=sys.stderr)
    return not faults and not lost(given for run in runs.values() for given in run.acknowledged)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set_up", choices=SET_UPS)
    parser.add_argument("--citizens", type=int, default=200, help="who answer every two seconds")
    parser.add_argument("--seconds", type=int, default=60, help="of that load")
    parser.add_argument("--flat-seconds", type=int, default=10, help="of each load flat out")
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
