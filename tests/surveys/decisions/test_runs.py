import pytest
from django_tasks_db.models import DBTaskResult

from optim.errors import InputError
from surveys.decisions import requests, work
from surveys.decisions.launch import MOST_ACTIVE_RUNS, start_exclusion, start_run
from surveys.jobs.attempt import attempt_job
from surveys.jobs.kinds import DECISION_PART
from surveys.jobs.recovery import recover
from surveys.models import DecisionCitizen, DecisionPart, MapQuestion, Report
from surveys.participation.trips import add_trip
from surveys.rounds import replay
from surveys.rounds.erasure import forget_citizen, forget_everyone
from tests.conftest import run_worker


@pytest.fixture
def curve(finished):
    return start_run(finished, None, requests.sweep(finished, "budget", [30, 100]))


def after_worker(run):
    run_worker()
    run.refresh_from_db()
    return run


def values(run):
    return [row["value"] for row in run.result["rows"]]


def run_now(finished, request):
    return after_worker(start_run(finished, None, request))


def test_parts_are_tasks_of_their_own_and_a_worker_learns_once(curve, monkeypatch):
    learned, learn = [], replay.learn
    monkeypatch.setattr(replay, "learn", lambda *args, **kwargs: learned.append(1) or learn(*args, **kwargs))
    replay.forget_replays()
    assert DBTaskResult.objects.filter(args_kwargs__args__0="decision part").count() == 4
    assert (values(after_worker(curve)), len(learned)) == ([3, 8, 11], 1)
    assert not DecisionPart.objects.exists()


def test_parts_may_arrive_in_any_order_twice_and_at_workers_that_share_nothing(curve):
    for key in 2 * list(curve.parts.values_list("pk", flat=True))[::-1]:
        replay.forget_replays()
        attempt_job(DECISION_PART, key)
    curve.refresh_from_db()
    assert values(curve) == [3, 8, 11]


def test_a_part_that_keeps_killing_its_worker_fails_the_run(curve, analyst):
    curve.parts.filter(number=0).update(status="running", attempts=3)
    DBTaskResult.objects.all().delete()
    recover()
    assert "short of memory" in analyst.get(curve.get_absolute_url()).text


def test_an_error_is_shown(curve, planner, monkeypatch):
    monkeypatch.setattr(work, "part_result", lambda *args: 1 / 0)
    assert "ZeroDivisionError" in planner.get(after_worker(curve).get_absolute_url()).text


def test_a_run_shows_progress_and_can_be_cancelled_in_mid_part(curve, planner, analyst, url, monkeypatch):
    attempt_job(DECISION_PART, curve.parts.first().pk)
    assert "1 of 5 parts" in analyst.get(url("decision_progress", curve.pk)).text
    assert analyst.post(url("decision_cancel", curve.pk)).status_code == 403
    monkeypatch.setattr(
        work, "conclusion", lambda *args: planner.post(url("decision_cancel", curve.pk)) and {"rows": []}
    )
    assert (after_worker(curve).status, curve.result) == ("cancelled", {})
    assert planner.get(url("decision_progress", curve.pk))["HX-Refresh"] == "true"


def test_waiting_runs_are_limited_and_a_double_press_is_one(finished):
    runs = [start_run(finished, None, requests.what_if(finished, {"budget": n})) for n in range(MOST_ACTIVE_RUNS)]
    assert start_run(finished, None, requests.what_if(finished, {"budget": 0})) == runs[0]
    with pytest.raises(InputError, match="already under way"):
        start_run(finished, None, requests.what_if(finished, {"budget": 99}))


def test_the_effect_of_excluding_and_of_taking_back(study, finished, citizen, planner, play_round):
    run = after_worker(start_exclusion(study, None, exclude=[citizen.pk]))
    assert (values(run), run.result["rows"][0]["value_of_current"], run.result["excluded"]) == ([3], 0, 1)
    assert "3 sites would change" in planner.get(run.get_absolute_url()).text
    assert not DecisionCitizen.objects.exists()
    assert values(after_worker(start_exclusion(study, None, include=[citizen.pk]))) == [8]

    study.citizens.filter(pk=citizen.pk).update(excluded=True)
    assert play_round().plan["sites"] == ["inn"]
    study.sites.create(code="pier", lat=60, lon=25.1, build_cost=1, run_cost=1)
    run = after_worker(start_exclusion(study, None, include=[citizen.pk]))
    assert (values(run), run.result["included"]) == ([8], 1)


def test_an_erasure_reaches_the_next_run(study, finished, citizen, planner):
    request = requests.what_if(finished, {})
    assert values(run_now(finished, request)) == [8]
    forget_citizen(study, citizen.pk)
    citizen.delete()
    run = run_now(finished, request)
    assert values(run) == [0]
    assert "after citizens erased theirs" in planner.get(run.get_absolute_url()).text
    forget_everyone(study)
    run_worker()
    assert "have been erased" in run_now(finished, request).failure


@pytest.mark.parametrize("mode", ["rating", "usage"])
@pytest.mark.parametrize("anyone", [False, True])
def test_the_tools_work_on_an_empty_or_a_bare_round_of_either_kind(study, play_round, planner, mode, anyone):
    study.mode = mode
    study.save()
    if anyone and mode == "usage":
        citizen, mill = study.citizens.create(), study.sites.get(code="mill")
        question = MapQuestion.objects.create(citizen=citizen, listed=[mill.pk], all_but=False, state="answered")
        Report.objects.create(
            question=question,
            citizen=citizen,
            listed=[mill.pk],
            all_but=False,
            newest_site=mill.pk,
            uses={str(mill.pk): 4},
        )
    elif anyone:
        add_trip(study.citizens.create(), ["home"], 4)
    finished = play_round()
    asked = [
        requests.sweep(finished, "cap", [2]),
        requests.why(finished, "mill"),
        requests.why(finished, "quay"),
        requests.delivery(finished, [10, 60]),
    ]
    runs = [run_now(finished, request) for request in asked]
    for run in runs:
        assert run.failure == ""
        assert not run.result["revalued"]
        assert planner.get(run.get_absolute_url()).status_code == 200
    if anyone and mode == "usage":
        assert values(runs[0]) == [4, 2]
        assert values(after_worker(start_exclusion(study, None, exclude=[citizen.pk]))) == [0]
