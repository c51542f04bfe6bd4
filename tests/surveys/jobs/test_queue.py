from datetime import timedelta

import pytest
from django.conf import settings
from django.db import OperationalError, transaction
from django.utils import timezone
from django_tasks import task
from django_tasks_db.models import DBTaskResult

from benchmarks.services import free_port
from surveys.jobs.queue import drain, prune, retry_interrupted
from surveys.models import Pulse

pytestmark = pytest.mark.django_db
with_redis = pytest.mark.skipif(not settings.REDIS_URL, reason="needs COA_TEST_ON=postgresql")
done = []


@task()
def note(word):
    done.append(word)
    if word == "outage":
        raise OperationalError("the server closed the connection")
    if word == "fault":
        raise ValueError(word)
    if word == "parent":
        note.enqueue("child")


@pytest.fixture(autouse=True)
def _nothing_done():
    done.clear()


def test_tasks_run_by_priority_and_not_before_their_time():
    note.using(priority=-10).enqueue("later")
    note.using(run_after=timezone.now() + timedelta(hours=1)).enqueue("not yet")
    note.enqueue("parent")
    drain()
    assert done == ["parent", "child", "later"]


def test_a_task_goes_with_its_transaction():
    with transaction.atomic():
        note.enqueue("never")
        transaction.set_rollback(True)
    drain()
    assert done == []


def test_an_outage_is_retried_three_times_and_a_fault_is_not():
    note.enqueue("fault")
    note.enqueue("outage")
    for _ in range(5):
        drain()
        retry_interrupted()
    assert done == ["fault", "outage", "outage", "outage"]


def test_only_a_silent_workers_task_is_taken_from_it():
    for name, silence in (("alive", 10), ("dead", 100)):
        Pulse.objects.create(name=name, seen=timezone.now() - timedelta(seconds=silence))
        DBTaskResult.objects.get(pk=note.enqueue(name).id).claim(name)
    retry_interrupted()
    drain()
    assert done == ["dead"]


def test_old_results_are_pruned():
    old, recent = note.enqueue("old"), note.enqueue("recent")
    drain()
    waiting = note.enqueue("waiting")
    DBTaskResult.objects.filter(pk=old.id).update(finished_at=timezone.now() - timedelta(days=8))
    prune()
    assert {str(row.pk) for row in DBTaskResult.objects.all()} == {recent.id, waiting.id}


@with_redis
def test_rq_hears_of_a_task_on_commit_and_sets_no_time_limit(django_capture_on_commit_callbacks):
    from django_rq import get_queue

    get_queue().empty()
    with django_capture_on_commit_callbacks(execute=True):
        note.enqueue("once")
        assert get_queue().count == 0
    assert [job.timeout for job in get_queue().jobs] == [-1]
    drain()
    assert (done, get_queue().count) == (["once"], 0)


@with_redis
def test_a_task_outlasts_redis(django_capture_on_commit_callbacks, monkeypatch, caplog):
    with monkeypatch.context() as patch, django_capture_on_commit_callbacks(execute=True):
        note.enqueue("kept")
        patch.setitem(settings.RQ_QUEUES["default"], "URL", f"redis://127.0.0.1:{free_port()}")
    assert "Redis cannot be reached" in caplog.text
    drain()
    assert done == ["kept"]


@task()
def empty_redis():
    from django_rq import get_queue

    get_queue().connection.flushdb()


@with_redis
def test_a_job_that_redis_forgets_takes_one_line_of_the_log(django_capture_on_commit_callbacks, caplog):
    with django_capture_on_commit_callbacks(execute=True):
        empty_redis.enqueue()
    drain()
    assert DBTaskResult.objects.get().status == "SUCCESSFUL"
    assert "Redis has forgotten a job" in caplog.text and "Traceback" not in caplog.text
