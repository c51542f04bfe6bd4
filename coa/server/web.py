"""The web server: gunicorn, on a socket that `coa serve` has opened."""

import gc
import os
import sys
from typing import Any

from gunicorn.app.base import BaseApplication

from optim.common.child_process import GRACE_SECONDS, follow_parent

THREADS = 4
MEMORY = "/dev/shm"


class Server(BaseApplication):
    def __init__(self, descriptor: int, processes: int) -> None:
        self.options = {
            "bind": f"fd://{descriptor}",
            "workers": processes,
            "threads": THREADS,
            # A kept connection stays with one process, however busy. A new one goes to whichever is free.
            "keepalive": 0,
            # Its processes' signs of life must not depend on a disk that may be slow or full.
            "worker_tmp_dir": MEMORY if os.access(MEMORY, os.W_OK) else None,
            "preload_app": True,
            "graceful_timeout": GRACE_SECONDS - 1,
            "control_socket_disable": True,
            "loglevel": "error",
        }
        # A page makes thousands of objects that go when it is sent. By default the collector would sift them often.
        gc.set_threshold(20_000)
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        from django.urls import get_resolver

        from coa.wsgi import application

        # Loaded before the fork and hidden from the collector, the code is held once for all processes.
        get_resolver().reverse_dict  # noqa: B018
        gc.freeze()
        return application


if __name__ == "__main__":
    follow_parent()
    Server(*map(int, sys.argv[1:])).run()
