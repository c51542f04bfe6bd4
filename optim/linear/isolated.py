"""A solver in a process of its own, which can be ended on time.

It sends each bound and plan as the solver tells it.
"""

import math
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

from optim.common.monitor import Monitor
from optim.linear.program import Options, Program, Solution, Solver

# A solver that is asked to stop has this long to send what it has.
GRACE_SECONDS = 0.5


def solve_isolated(solver: Solver, program: Program, options: Options, monitor: Monitor) -> Solution:
    with tempfile.TemporaryFile() as job:
        pickle.dump((solver, program, options, time.time() + monitor.remaining), job)
        job.seek(0)
        child = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=job, stdout=subprocess.PIPE)
    found: dict[str, Any] = {"values": None, "bound": math.inf, "stopped": None}

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):  # the kill can cut a message short
            while child.stdout:
                found.update(pickle.load(child.stdout))
                monitor.record(bound=found["bound"])

    listener = threading.Thread(target=listen)
    with child:
        listener.start()
        try:
            while child.poll() is None and monitor.remaining > 0:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.05)
        except KeyboardInterrupt:
            monitor.interrupted = True
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(GRACE_SECONDS)
            child.kill()
            listener.join()
    if found["stopped"] == "interrupted":
        found["stopped"] = monitor.cut_short
    elif found["stopped"] is None and monitor.remaining > 0:
        found["stopped"] = "solver failed"  # most likely out of memory; what it sent still holds
    return Solution(found["values"], found["bound"], found["stopped"] or monitor.cut_short)


def _serve() -> None:
    def send(**news: object) -> None:
        sys.stdout.buffer.write(pickle.dumps(news))
        sys.stdout.buffer.flush()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    solver, program, options, deadline = pickle.load(sys.stdin.buffer)
    monitor = Monitor(deadline - time.time(), lambda point: send(bound=point.bound))
    signal.signal(signal.SIGTERM, lambda *_: setattr(monitor, "interrupted", True))
    send(**vars(solver(program, options, monitor, lambda values: send(values=values))))


if __name__ == "__main__":
    _serve()
