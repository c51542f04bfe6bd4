import gzip
import json
import sqlite3
import threading
from contextlib import closing
from pathlib import Path
from uuid import uuid4

import pytest
from django.apps import apps
from django.db import connection
from django.test import Client
from django.utils import timezone

from coa.backup import saving
from coa.backup.restoring import restore
from coa.backup.saving import back_up
from optim.errors import InputError
from surveys.models import Answer, Citizen, Pulse, QueuedMail, Report, Round, Study, User
from surveys.rounds.launch import launch_round
from tests.coa.test_cli import python
from tests.conftest import PASSWORD, answer, run_worker

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "backup.jsonl.gz"


@pytest.fixture(autouse=True)
def _keep_the_tests_secret_key(settings, monkeypatch):
    monkeypatch.setenv("COA_SECRET_KEY", settings.SECRET_KEY)


def everything():
    models = (model for model in apps.get_models(include_auto_created=True) if model._meta.managed)
    return {model._meta.label: list(model._base_manager.order_by("pk").values_list()) for model in models}


def test_a_restore_gives_every_row_back_and_reuses_no_key(answered, file):
    answered.sites.filter(code="inn").update(name='Töölö "inn"\n\u2028😀', lat=60.1 + 1e-13)
    launch_round(answered, None)
    run_worker()
    run = answered.operations_runs.create(owner=answered.members.first().user, task=uuid4(), trace=[[0.1, 2, None]])
    run.files.create(name="streets.pbf", size=256, data=bytes(range(256)))
    erased = answered.citizens.create().pk
    Citizen.objects.filter(pk=erased).delete()
    before = everything()
    QueuedMail.objects.create(packed=b"sent by the time of a restore")
    back_up(file)
    assert file.stat().st_mode & 0o077 == 0

    Study.objects.create(name="Later", budget=1)
    with pytest.raises(InputError, match="--replace"):
        restore(file)
    Pulse.objects.create(name="worker", seen=timezone.now())
    with pytest.raises(InputError, match="Stop `coa serve`"):
        restore(file, replace=True)
    Pulse.objects.all().delete()
    restore(file, replace=True)
    assert everything() == before
    assert answered.citizens.create().pk == erased + 1


def test_a_backup_is_one_moment_and_holds_nobody_up(citizen, file, monkeypatch):
    def meanwhile():
        answer(citizen, "home", "mill")
        connection.close()

    def last_key(model):
        if model._meta.db_table == "auth_group":  # before the answers and the questions are read
            thread = threading.Thread(target=meanwhile)
            thread.start()
            thread.join()
        return 0

    monkeypatch.setattr(saving, "last_key", last_key)
    assert (back_up(file)["surveys_answer"], Answer.objects.count()) == (0, 1)
    assert b'"answered"' not in gzip.decompress(file.read_bytes())


def test_a_damaged_backup_changes_nothing(answered, file):
    back_up(file)
    whole = file.read_bytes()
    lines = gzip.decompress(whole).splitlines(keepends=True)
    header, first_site = json.loads(lines[0]), next(n for n, line in enumerate(lines) if b'"mill"' in line)
    Study.objects.update(name="Renamed")
    before = everything()
    for content, message in [
        (b"", "is not a backup"),
        (b"SQLite format 3\0", "is not a backup"),
        (json.dumps(header | {"version": 2}).encode() + b"\n", "newer release"),
        (json.dumps(header | {"migrations": [["surveys", "9999_later"]]}).encode() + b"\n", "newer release"),
        (whole[:-4], "damaged"),
        (
            b"".join(
                [*lines[:first_site], b"[999" + lines[first_site].lstrip(b"[0123456789"), *lines[first_site + 1 :]]
            ),
            "refuses a row",
        ),
    ]:
        file.write_bytes(content)
        with pytest.raises(InputError, match=message):
            restore(file, replace=True)
    assert everything() == before


def test_a_backup_replaces_only_a_backup_and_only_when_whole(study, file, monkeypatch):
    file.write_text("notes")
    with pytest.raises(InputError, match="is not a backup"):
        back_up(file)
    file.unlink()
    back_up(file)
    earlier = file.read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        back_up(file)
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], earlier)


@pytest.fixture
def released(tmp_path):
    (tmp_path / "data").mkdir()
    with closing(sqlite3.connect(tmp_path / "data" / "coa.sqlite3")) as database:
        database.executescript(Path(__file__).with_name("released.sql").read_text(encoding="utf-8"))
        yield database


def test_a_released_database_is_upgraded_with_every_value(released, tmp_path):
    tables = [name for (name,) in released.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
    queries = []
    for table in tables:
        if table.startswith(("surveys_", "account_")):
            columns = [f"[{column[1]}]" for column in released.execute(f"PRAGMA table_info({table})")]
            queries.append(f"SELECT {', '.join(columns)} FROM {table}")
    before = [set(released.execute(query)) for query in queries]
    assert "unchanged" in python(tmp_path, "-m", "coa", "planner", "planner@example.org").stdout
    assert released.execute("SELECT count(*) FROM django_migrations WHERE app = 'surveys'").fetchone()[0] > 1
    assert [set(released.execute(query)) for query in queries] == before


def test_a_released_database_opens_whole_after_a_restore(released, tmp_path, file, settings):
    """On PostgreSQL, this also moves it there from SQLite."""
    assert python(tmp_path, "-m", "coa", "backup", str(file)).stdout.strip() == str(file)
    restore(file)
    assert (Answer.objects.standing().count(), Report.objects.count(), Citizen.objects.counted().count()) == (2, 1, 2)

    from coa.settings import PASSWORD_HASHERS

    settings.PASSWORD_HASHERS = PASSWORD_HASHERS
    planner, citizen = Client(), Client()
    assert planner.login(email="planner@example.org", password=PASSWORD)
    citizen.force_login(User.objects.get(email="citizen@example.org"))
    for old in Round.objects.all():
        study = old.study
        for path in (study.dashboard_url, old.get_absolute_url()):
            assert old.chosen_sites[0]["name"] in planner.get(path).text
        for path in (study.get_absolute_url(), f"{study.get_absolute_url()}questions/"):
            assert citizen.get(path, follow=True).status_code == 200
        new = launch_round(study, None)
        run_worker()
        new.refresh_from_db()
        assert (new.number, new.status, new.failure) == (2, "done", "")
