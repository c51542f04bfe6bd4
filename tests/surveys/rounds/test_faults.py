"""Rounds that are cancelled, lose their worker, or race with planners and citizens."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.db import connection, transaction
from django.utils import timezone
from django_tasks_db.models import DBTaskResult

from ml.advise import advise
from ml.usage.formats import parse_study
from optim.errors import InputError
from surveys.models import Answer, Erasure, PlaceOutlook, Question, Round, RoundInputs, Study
from surveys.participation.corrections import undo
from surveys.participation.trips import add_trip
from surveys.rounds import erasure, work
from surveys.rounds.erasure import forget_citizen, forget_everyone
from surveys.rounds.launch import cancel_round, launch_round
from surveys.rounds.schedule import answers_since_plan, launch_due_rounds, next_round_due
from surveys.rounds.snapshot import take_snapshot
from tests.conftest import answer, run_worker


@pytest.fixture
def meanwhile(monkeypatch):
    """Do something once, in the middle of the next round."""

    def arrange(action):
        def advise_after(*args, **kwargs):
            monkeypatch.setattr(work, "advise", advise)
            action()
            return advise(*args, **kwargs)

        monkeypatch.setattr(work, "advise", advise_after)

    return arrange


def neighbour(study, site="inn", **fields):
    citizen = study.citizens.create(**fields)
    add_trip(citizen, ["flat"], 4)
    answer(citizen, "flat", site)
    return citizen


def erase(citizen):
    with transaction.atomic():
        forget_citizen(citizen.study, citizen.pk)
        citizen.delete()


def ago(**span):
    return timezone.now() - timedelta(**span)


@pytest.mark.parametrize(("state", "why"), [("draft", "Open it first"), ("closed", "this one is closed")])
def test_only_an_open_study_has_rounds_and_the_final_one_asks_nothing(answered, state, why):
    answered.state = state
    with pytest.raises(InputError, match=why):
        launch_round(answered, None)
    launch_round(answered, None, final=True)
    run_worker()
    assert answered.last_plan().final
    assert not answered.last_plan().questions.exists()


def test_a_cancelled_round_stops_at_its_next_step_and_leaves_nothing(answered, play_round, meanwhile, monkeypatch):
    meanwhile(lambda: cancel_round(Round.objects.get()))
    with monkeypatch.context() as patch:
        patch.setattr("ml.surrogates.base.Sampler.fit", lambda *arguments: pytest.fail("It went on learning."))
        cancelled = play_round()
    assert (cancelled.status, cancelled.plan, RoundInputs.objects.count()) == ("cancelled", {}, 0)
    done = play_round()
    assert not cancel_round(done)
    assert done.status == "done"


def test_a_round_cancelled_while_saving_shows_nothing(answered, play_round, monkeypatch):
    real = work.write_place_results
    monkeypatch.setattr(
        work, "write_place_results", lambda current, *rest: (real(current, *rest), cancel_round(current))
    )
    assert play_round().status == "cancelled"
    assert not (PlaceOutlook.objects.exists() or Question.objects.exclude(round=None).exists())


def test_a_worker_that_was_given_up_cannot_finish_beside_its_successor(answered, play_round, meanwhile):
    meanwhile(lambda: Round.objects.update(attempts=2))
    assert (play_round().status, RoundInputs.objects.count()) == ("running", 0)


@pytest.mark.django_db(transaction=True)
def test_planners_who_press_at_once_start_one_round(study):
    barrier = threading.Barrier(4)

    def press(_):
        barrier.wait()
        try:
            return launch_round(study, None).number
        except InputError as error:
            return "already under way" in str(error) and 0
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(press, range(4))) == [0, 0, 0, 1]
    assert (Round.objects.count(), DBTaskResult.objects.count()) == (1, 1)


def test_an_erasure_whose_task_was_given_up_gets_another(answered, play_round):
    leaver = neighbour(answered)
    play_round()
    erase(leaver)
    DBTaskResult.objects.all().delete()
    erasure.resend_overdue_erasures()
    assert not DBTaskResult.objects.exists()
    Erasure.objects.update(sent=ago(minutes=11))
    erasure.resend_overdue_erasures()
    run_worker()
    assert (Erasure.objects.exists(), answered.last_plan().repeatable) == (False, False)


def test_an_answer_that_commits_late_with_an_early_key_counts_in_the_next_round(answered, play_round, meanwhile):
    late = Answer.objects.earliest("pk")
    Answer.objects.filter(pk=late.pk).delete()
    meanwhile(late.save)
    first = play_round()
    assert (first.answer_count, answers_since_plan(answered).new) == (1, 1)
    assert [question.place.name for question in first.questions.all()] == ["work"]
    assert (play_round().answer_count, answers_since_plan(answered).new) == (2, 0)


def test_an_answer_undone_during_a_round_keeps_its_question(answered, play_round, meanwhile):
    reopened = []
    meanwhile(lambda: reopened.append(undo(Answer.objects.earliest("pk"))))
    play_round()
    assert list(Question.objects.filter(place__name="home", state="open")) == reopened
    assert len(take_snapshot(answered).file["answers"]) == 1


def test_what_is_deleted_during_a_round_is_not_written_back(answered, citizen, play_round, meanwhile):
    leaver = neighbour(answered)
    name = f'"c{leaver.pk}"'.encode()
    meanwhile(lambda: (erase(leaver), citizen.trips.all().delete()))
    done = play_round()
    assert (done.status, done.repeatable, done.inputs.revision) == ("done", False, 0)
    assert name not in done.inputs.as_bytes()
    inputs = parse_study(done.inputs.as_file())
    assert (len(inputs.places), len(inputs.answers), inputs.trips) == (2, 2, [])


def test_erasures_hold_at_once_and_cost_one_rewrite_in_all(answered, play_round, monkeypatch):
    before = play_round()
    north = answered.districts.create(name="North", population=100)
    leavers = [neighbour(answered, district=north) for _ in range(3)]
    names, done = [f'"c{leaver.pk}"'.encode() for leaver in leavers], play_round()
    Round.objects.filter(pk=done.pk).update(memory=done.memory | {"site_factors": {"inn": [1.0]}})
    assert all(name in done.inputs.as_bytes() for name in names)
    for leaver in leavers:
        erase(leaver)
    at_once = done.inputs.as_bytes()
    assert not any(name in at_once for name in names)
    assert take_snapshot(answered).file["memory"]["site_factors"] == {}

    run_worker()
    assert not Erasure.objects.exists()
    assert (done.inputs.as_bytes(), done.inputs.revision) == (at_once, 1)
    assert len(parse_study(done.inputs.as_file()).answers) == 2
    for finished, repeatable in ((before, True), (done, False)):
        finished.refresh_from_db()
        assert (finished.repeatable, finished.memory["site_factors"]) == (repeatable, {})


def test_two_workers_that_rewrite_the_same_inputs_lose_neither_erasure(answered, play_round, monkeypatch):
    first, second = neighbour(answered), neighbour(answered)
    done, pack = play_round(), RoundInputs.pack

    def pack_while_another_rewrites(file):
        monkeypatch.setattr(RoundInputs, "pack", pack)
        assert erasure._rewrite(done.pk, [Erasure(citizen_key=second.pk)])
        return pack(file)

    erase(first)
    monkeypatch.setattr(RoundInputs, "pack", pack_while_another_rewrites)
    run_worker()
    assert len(done.inputs.as_file()["places"]) == 2


def test_forgetting_everyone_leaves_the_plan_and_the_sites(answered, play_round):
    done = play_round()
    forget_everyone(answered)
    run_worker()
    inputs = parse_study(done.inputs.as_file())
    assert (inputs.places, inputs.trips, inputs.answers, len(inputs.sites)) == ([], [], [], 3)
    assert answered.last_plan().plan == done.plan


def test_a_scheduled_round_waits_for_its_day_and_for_a_new_answer(answered):
    assert next_round_due(answered) is None
    Study.objects.update(days_between_rounds=2)
    assert launch_due_rounds() == []
    Study.objects.update(created=ago(days=3))
    assert len(launch_due_rounds() + launch_due_rounds()) == 1
    run_worker()
    Round.objects.update(launched=ago(days=3))
    newcomer = neighbour(answered, confirmed=False)
    assert launch_due_rounds() == []
    answered.citizens.filter(pk=newcomer.pk).update(confirmed=True)
    (second,) = launch_due_rounds()
    answered.refresh_from_db()
    assert next_round_due(answered) == second.launched + timedelta(days=2)
    answered.closes_on = timezone.localdate()
    assert next_round_due(answered) is None
