import pytest

from surveys.rounds.launch import launch_round
from tests.conftest import run_worker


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
