"""Password hashing that leaves the web process free to take answers during a rush of sign-ins."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib.auth import hashers

from surveys.people.rate_limits import RateLimited

# Each waiting hash holds one of the server's threads, so this must be fewer than a web process has.
MOST_WAITING = 3
_queue = threading.BoundedSemaphore(MOST_WAITING)
_one_at_a_time = threading.Lock()


@contextmanager
def hashing_slot() -> Iterator[None]:
    if not _queue.acquire(blocking=False):
        raise RateLimited(2)
    try:
        with _one_at_a_time:
            yield
    finally:
        _queue.release()


class Argon2(hashers.Argon2PasswordHasher):
    """19 MiB on one core. Django's own parameters take 100 MiB and eight."""

    memory_cost = 19 * 1024
    time_cost = 2
    parallelism = 1

    def encode(self, password: Any, salt: str) -> str:
        with hashing_slot():
            return super().encode(password, salt)

    def verify(self, password: Any, encoded: str) -> bool:
        with hashing_slot():
            return super().verify(password, encoded)


class Pbkdf2(hashers.PBKDF2PasswordHasher):
    """Reads older passwords, each of which Django hashes anew at its next sign-in."""

    def verify(self, password: Any, encoded: str) -> bool:
        with hashing_slot():
            return super().verify(password, encoded)
