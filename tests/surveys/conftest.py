import signal

import pytest

from surveys.rounds.launch import launch_round
from tests.conftest import run_worker


@pytest.fixture(autouse=True)
def _worker_inside_the_test(monkeypatch):
    """The real worker runs in this process, so it must leave the test's connection and signals alone."""
    monkeypatch.setattr("django_tasks_db.management.commands.db_worker.close_old_connections", lambda: None)
    monkeypatch.setattr(signal, "signal", lambda *args: None)


@pytest.fixture(autouse=True)
def _rounds_have_a_fixed_seed(monkeypatch):
    monkeypatch.setattr("surveys.rounds.launch.secrets.randbelow", lambda limit: 1)


@pytest.fixture
def play_round(study):
    def play():
        launched = launch_round(study, None)
        run_worker()
        launched.refresh_from_db()
        return launched

    return play
