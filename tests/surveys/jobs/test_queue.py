from datetime import timedelta

import pytest
from django.conf import settings
from django.db import OperationalError, transaction
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from benchmarks.services import free_port
from surveys.jobs import kinds
from surveys.jobs.kinds import KINDS, Kind
from surveys.jobs.queue import enqueue
from surveys.jobs.recovery import recover
from surveys.jobs.runner import prune, run_next, urgent_task_is_held_up
from surveys.models import Pulse
from tests.conftest import run_worker

pytestmark = pytest.mark.django_db
with_redis = pytest.mark.skipif(not settings.REDIS_URL, reason="needs COA_TEST_ON=postgresql")
done = []


def note(word):
    done.append(word)
    if word == "outage":
        raise OperationalError("the server closed the connection")
    if word == "fault":
        raise ValueError(word)
    if word == "parent":
        enqueue(NOTE, "child")
    if word == "empty Redis":
        from django_rq import get_queue

        get_queue().connection.flushdb()


NOTE = Kind("note", 0, f"{__name__}.note")
LATE_NOTE = Kind("late note", -10, f"{__name__}.note")


@pytest.fixture(autouse=True)
def _nothing_done(monkeypatch):
    done.clear()
    for kind in (NOTE, LATE_NOTE):
        monkeypatch.setitem(KINDS, kind.name, kind)


def test_tasks_run_by_priority_and_not_before_their_time():
    enqueue(LATE_NOTE, "later")
    enqueue(NOTE, "not yet", delay=timedelta(hours=1))
    enqueue(NOTE, "parent")
    run_worker()
    assert done == ["parent", "child", "later"]


def test_a_task_goes_with_its_transaction():
    with transaction.atomic():
        enqueue(NOTE, "never")
        transaction.set_rollback(True)
    run_worker()
    assert done == []


def test_an_outage_is_retried_three_times_and_a_fault_is_not():
    enqueue(NOTE, "fault")
    enqueue(NOTE, "outage")
    for _ in range(5):
        run_worker()
        recover()
    assert done == ["fault", "outage", "outage", "outage"]


def test_only_a_silent_workers_task_is_taken_from_it():
    for name, silence in (("alive", 10), ("dead", 100)):
        Pulse.objects.create(name=name, seen=timezone.now() - timedelta(seconds=silence))
        enqueue(NOTE, name)
        DBTaskResult.objects.ready().get().claim(name)
    recover()
    run_worker()
    assert done == ["dead"]


def test_old_results_are_pruned():
    enqueue(NOTE, "old")
    run_worker()
    DBTaskResult.objects.update(finished_at=timezone.now() - timedelta(days=8))
    enqueue(NOTE, "recent")
    run_worker()
    enqueue(NOTE, "waiting")
    prune()
    assert {task.args_kwargs["args"][1] for task in DBTaskResult.objects.all()} == {"recent", "waiting"}


def test_only_a_round_that_has_waited_calls_for_the_spare_process_which_takes_nothing_else():
    enqueue(NOTE, "not urgent")
    DBTaskResult.objects.update(enqueued_at=timezone.now() - timedelta(hours=1))
    enqueue(kinds.ROUND, 1)
    assert not urgent_task_is_held_up()
    DBTaskResult.objects.update(enqueued_at=timezone.now() - timedelta(seconds=3))
    assert urgent_task_is_held_up()
    assert [run_next("spare", least_priority=kinds.URGENT) for _ in range(2)] == [True, False]
    assert (done, urgent_task_is_held_up()) == ([], False)


@with_redis
def test_a_job_that_an_older_release_left_in_redis_runs_the_next_task(django_capture_on_commit_callbacks):
    from django_rq import get_queue

    from coa.worker import rq_relay

    get_queue().empty()
    with django_capture_on_commit_callbacks(execute=True):
        enqueue(NOTE, "old")
    [job] = get_queue().jobs
    job.func_name = "coa.background.relay.run_stored_task"
    job.save()
    rq_relay.work("tests", until_empty=True)
    assert done == ["old"]


@with_redis
def test_rq_hears_of_a_task_on_commit_and_sets_no_time_limit(django_capture_on_commit_callbacks):
    from django_rq import get_queue

    get_queue().empty()
    with django_capture_on_commit_callbacks(execute=True):
        enqueue(NOTE, "once")
        assert get_queue().count == 0
    assert [job.timeout for job in get_queue().jobs] == [-1]
    run_worker()
    assert (done, get_queue().count) == (["once"], 0)


@with_redis
def test_a_task_outlasts_redis(django_capture_on_commit_callbacks, monkeypatch, caplog):
    with monkeypatch.context() as patch, django_capture_on_commit_callbacks(execute=True):
        enqueue(NOTE, "kept")
        patch.setitem(settings.RQ_QUEUES["default"], "URL", f"redis://127.0.0.1:{free_port()}")
    assert "Redis cannot be reached" in caplog.text
    run_worker()
    assert done == ["kept"]


@with_redis
def test_a_job_that_redis_forgets_takes_one_line_of_the_log(django_capture_on_commit_callbacks, caplog):
    with django_capture_on_commit_callbacks(execute=True):
        enqueue(NOTE, "empty Redis")
    run_worker()
    assert DBTaskResult.objects.get().status == "SUCCESSFUL"
    assert "Redis has forgotten a job" in caplog.text and "Traceback" not in caplog.text
