import errno
import logging
import sqlite3
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import OperationalError, connection
from django.test import Client
from django.utils import timezone

from benchmarks.services import free_port
from coa.server.logs import Discreet, Scrubbed
from surveys.models import Chore, Pulse, QueuedMail
from surveys.outages import outage
from tests.conftest import client_of


@pytest.fixture
def worker(db):
    return Pulse.objects.create(name="worker", seen=timezone.now())


@pytest.fixture
def log():
    """The lines as the application's own handler would write them."""
    lines, handler = [], logging.Handler()
    handler.addFilter(Discreet())
    handler.emit = lambda record: lines.append(Scrubbed().format(record))
    logging.root.handlers.insert(0, handler)
    yield lines
    logging.root.removeHandler(handler)


def failing(client, path="/health"):
    response = client.get(path)
    faults = {name: state for name, state in response.json()["checks"].items() if state != "ok"}
    assert response.status_code == (503 if faults else 200)
    return faults


def away(*_):
    raise OperationalError("connection failed: postgresql://me:hunter2@127.0.0.1/plans")


def test_health_names_what_fails(client, worker, settings, monkeypatch):
    assert failing(client) == failing(client, "/health/") == {}
    long_ago = timezone.now() - timedelta(minutes=11)
    Pulse.objects.update(seen=long_ago)
    Chore.objects.create(name="chore", failing=True)
    QueuedMail.objects.create(queued=long_ago, packed=b"")
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}"
    assert failing(client) == {"queue": "unreachable", "worker": "silent", "chores": "failing", "mail": "late"}
    assert failing(client, "/health/web") == {}
    monkeypatch.setattr("shutil.disk_usage", lambda path: SimpleNamespace(free=1000))
    with connection.execute_wrapper(away):
        assert failing(client, "/health/web") == {"database": "unreachable", "disk": "full or nearly so"}


def test_an_outage_gives_a_page_and_one_line_in_the_log(citizen, log):
    client = client_of(citizen.user)
    client.raise_request_exception = False
    with connection.execute_wrapper(away):
        page, sent = client.get("/studies/village/trips/"), client.post("/studies/village/trips/")
    assert (page.status_code, page["Retry-After"]) == (503, "30")
    assert "Everything that you saved before is safe" in page.text
    assert "may not have been saved" in sent.text
    assert log == [
        "Service Unavailable: /studies/<slug:slug>/trips/. "
        "The database cannot be reached: connection failed: postgresql://[login]@127.0.0.1/plans."
    ]
    assert client.get("/studies/village/trips/").status_code == 200


def test_a_fault_of_our_own_is_a_500_whose_traceback_names_nobody(study, log):
    def fault(*_):
        address, row = "@".join(["jo", "example.org"]), "Home".upper()
        raise ValueError(f"{address} is taken\nDETAIL:  Key (name)=({row}) already exists.")

    with connection.execute_wrapper(fault):
        assert Client(raise_request_exception=False).get("/studies/village/?token=abc").status_code == 500
    [line] = log
    assert "Traceback" in line
    assert "[email] is taken" in line
    assert not any(private in line for private in ("village", "abc", "jo@", "HOME"))


def test_a_refused_form_logs_no_path(study, log):
    assert Client(enforce_csrf_checks=True).post("/studies/village/trips/").status_code == 403
    assert log == ["Forbidden (CSRF cookie not set.): /studies/<slug:slug>/trips/"]


def test_a_full_disk_is_told_from_faulty_sql():
    def error_of(sql):
        database = sqlite3.connect(":memory:")
        with pytest.raises(sqlite3.OperationalError) as caught:
            database.executescript(sql)
        error = OperationalError()
        error.__cause__ = caught.value
        return error

    assert outage(error_of("SELECT * FROM missing")) is None
    assert "disk is full" in outage(error_of("PRAGMA max_page_count=1; CREATE TABLE t (x)"))
    assert "disk is full" in outage(OSError(errno.ENOSPC, "No space left on device"))
    assert outage(FileNotFoundError()) is None
