"""Child processes that never outlive their parent."""

import os
import signal
import subprocess
import sys
import threading
import time

PARENT = "COA_PARENT_PROCESS"
# How long a process may take to put its work down when asked to stop.
GRACE_SECONDS = 4

Child = subprocess.Popen[bytes]


def start_child(
    module: str, *arguments: str, keep: tuple[int, ...] = (), environment: dict[str, str] | None = None
) -> Child:
    """Run a module, which should call `follow_parent`. `keep` holds the file descriptors that it inherits."""
    variables = os.environ | (environment or {}) | {PARENT: str(os.getpid())}
    # -P keeps a folder named `ml` or `optim` in the working directory from shadowing ours.
    return subprocess.Popen([sys.executable, "-P", "-m", module, *arguments], env=variables, pass_fds=keep)


def follow_parent() -> None:
    """Stop when the parent is killed, so that no orphan keeps the port or a task."""
    parent = os.environ.pop(PARENT, None)

    def watch() -> None:
        while str(os.getppid()) == parent:
            time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(2 * GRACE_SECONDS)
        os._exit(1)

    if parent:
        threading.Thread(target=watch, daemon=True).start()
