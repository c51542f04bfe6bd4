import time
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """The limits' clock stands still, so that no test straddles two spans of time."""
    clock = SimpleNamespace(now=time.time())
    monkeypatch.setattr("surveys.people.rate_limits.time", SimpleNamespace(time=lambda: clock.now))
    return clock
