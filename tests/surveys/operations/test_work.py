import json

import pytest

from surveys.jobs.runner import run_next
from surveys.operations import work
from surveys.operations.models import Run, RunFile
from tests.conftest import run_worker
from tests.surveys.operations.conftest import send, url


@pytest.fixture
def while_solving(monkeypatch):
    """Does something once, as soon as the search has saved a first plan."""

    def arrange(action):
        exchange, waiting = work._exchange_news, [action]

        def interfering(ours, progress):
            answer = exchange(ours, progress)
            if progress.trace and waiting:
                waiting.pop()()
            return answer

        monkeypatch.setattr(work, "_exchange_news", interfering)

    return arrange


def test_a_run_shows_its_best_plan_and_keeps_it_when_stopped(planner, while_solving):
    send(planner, set_mood="patient", seconds=600)
    run, seen = Run.objects.get(), []
    while_solving(lambda: seen.extend([planner.get(url("progress", run.pk)), planner.post(url("stop", run.pk))]))
    run_worker()
    assert "Stop and keep the best plan" in seen[0].text
    assert (seen[0].context["best"], seen[0].context["bound"]) == (15, 1)
    plan = json.loads(bytes(run.files.get(name="plan.json").data))
    assert (plan["objective"], plan["stopped"], Run.objects.get().status) == (15, "interrupted", "done")


def test_a_waiting_run_that_is_stopped_never_starts(planner):
    page = send(planner).url
    planner.post(url("stop", Run.objects.get().pk))
    run_worker()
    assert "stopped before it had a plan" in planner.get(page).text


def test_deleting_a_run_frees_its_worker(planner, while_solving):
    send(planner, set_mood="deaf", seconds=600)
    while_solving(Run.objects.all().delete)
    run_worker()
    assert not RunFile.objects.exists()


@pytest.mark.parametrize(
    ("mood", "status", "said", "made"),
    [
        ("killed", "failed", "ran out of memory while solving", []),
        ("broken", "failed", "failed while solving", []),
        ("deaf", "failed", "took far too long", []),
        ("no report", "done", "The plan is kept", ["plan.json"]),
        ("infeasible", "done", "No plan exists", ["plan.json", "report.html"]),
    ],
)
def test_however_the_solver_ends_the_run_says_so(planner, monkeypatch, mood, status, said, made):
    monkeypatch.setitem(work.ALLOWED, "solving", 0 if mood == "deaf" else 60)
    page = send(planner, set_mood=mood, seconds=1).url
    run_worker()
    run = Run.objects.get()
    assert (run.status, [file.name for file in run.files.filter(made=True)]) == (status, made)
    assert said in planner.get(page).text


def test_a_run_whose_worker_is_stopped_is_taken_up_again(planner, while_solving):
    def leave():
        raise SystemExit

    send(planner, set_mood="patient")
    while_solving(leave)
    with pytest.raises(SystemExit):
        run_next("leaving")
    assert Run.objects.values_list("status", "stage").get() == ("queued", "")
    Run.objects.update(settings={})
    run_worker()
    assert Run.objects.values_list("status", "attempts").get() == ("done", 2)
