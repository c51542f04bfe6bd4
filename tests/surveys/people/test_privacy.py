from datetime import timedelta

import pytest
from django.apps import apps
from django.contrib.sessions.models import Session
from django.db import models
from django.utils import timezone

from surveys.models import Answer, Citizen, CodeBatch, QueuedMail, RateCount, Round, RoundInputs, Study, Trip, User
from surveys.participation.trips import add_trip
from surveys.people import retention
from surveys.people.accounts import create_account
from surveys.people.codes import codes_of, draw_batch, find_code, redeem, save_batch
from surveys.people.data_download import SECRET_FIELD, personal_data
from surveys.people.desk import open_entry
from surveys.people.joining import create_guest, enrol
from surveys.rounds.launch import launch_round
from tests.conftest import PASSWORD, answer, client_of, run_worker

ERASE = "/accounts/erase/"


def whole_database():
    stored = [model for model in apps.get_models(include_auto_created=True) if model._meta.managed]
    return str([list(model._base_manager.values()) for model in stored])


def stored_inputs():
    return b"".join(inputs.as_bytes() for inputs in RoundInputs.objects.all()).decode()


@pytest.fixture
def anna(answered):
    """Took part in a round beside one other citizen, with words and figures that are easy to find."""
    anna = enrol(answered, create_account("anna@example.org", PASSWORD))
    add_trip(anna, ["Anna's attic", "work"], 7.375)
    answer(anna, "Anna's attic", "inn")
    anna.comments.create(study=answered, kind="comment", text="Anna's opinion")
    redeem(find_code(next(codes_of(save_batch(draw_batch(answered, "Letters", 2))))[1]), anna.user)
    launch_round(answered, None)
    run_worker()
    assert "7.375" in stored_inputs()
    return anna


def test_whatever_names_a_citizen_goes_with_them():
    """So a new model is in the download and the erasure, unless it is listed here with its reason."""
    team_work = {"Round.launched_by", "AuditEntry.user", "DeskEntry.clerk"}
    kept, seen, waiting = set(), set(), [User]
    while waiting:
        seen.add(model := waiting.pop())
        for relation in model._meta.get_fields(include_hidden=True):
            if not relation.auto_created or relation.concrete or relation.many_to_many:
                continue
            if relation.on_delete is not models.CASCADE:
                kept.add((model, f"{relation.related_model.__name__}.{relation.field.name}", relation.on_delete))
            elif relation.related_model not in seen:
                waiting.append(relation.related_model)
    assert {Citizen, Answer, Trip} <= seen
    # A study's own records may name the team member who acted, and lose that name with the account.
    assert {(model, rule) for model, _, rule in kept} == {(User, models.SET_NULL)}
    assert team_work <= {name for _, name, _ in kept}


def test_the_download_holds_every_row_that_erasure_deletes_and_nobody_elses(anna):
    client = client_of(anna.user)
    page = client.get("/accounts/data.json")
    assert "attachment" in page["Content-Disposition"]
    assert all(words in page.text for words in ("anna@example.org", "Anna's attic", "Anna's opinion", "Inn"))
    assert not any(words in page.text for words in ("citizen@", anna.user.password, client.session.session_key))
    data = personal_data(anna.user)["data"]
    assert not any(SECRET_FIELD.search(field) for rows in data.values() for field in rows[0])
    _, deleted = anna.user.delete()
    assert {label: len(rows) for label, rows in data.items()} == {label.lower(): n for label, n in deleted.items()}


def test_erasure_leaves_no_trace_and_nobody_else_is_touched(anna, citizen, settings):
    here, elsewhere = client_of(anna.user), client_of(anna.user)
    settings.EMAIL_BACKEND = "coa.worker.outbox.OutboxBackend"
    anna.user.email_user("For Anna", "Anna's news")
    plan, keys = Round.objects.get().plan, [here.session.session_key, elsewhere.session.session_key]
    assert here.post(ERASE).status_code == 200 and QueuedMail.objects.exists()

    assert "are erased" in here.post(ERASE, {"sure": "on"}, follow=True).text
    assert "7.375" not in stored_inputs()
    run_worker()
    assert "anna" not in whole_database().lower() and not QueuedMail.objects.exists()
    assert not Session.objects.filter(pk__in=keys).exists()
    assert "7.375" not in stored_inputs() and len(RoundInputs.objects.get().as_file()["trips"]) == 1
    assert Answer.objects.filter(place__citizen=citizen).count() == 2 and Round.objects.get().plan == plan


def test_the_last_planner_is_told_what_to_do_first(study, planner):
    page = planner.post(ERASE, {"sure": "on"})
    assert "make a colleague a planner" in page.text and "Village" in page.text
    study.members.filter(role="analyst").update(role="planner")
    planner.post(ERASE, {"sure": "on"})
    assert str(study.members.get()) == "analyst@example.org"


def test_the_retention_date_erases_people_in_steps_and_leaves_the_plan(anna, citizen, monkeypatch):
    study, plan = anna.study, Round.objects.get().plan
    planner = study.members.get(role="planner").user
    enrol(study, planner)
    open_entry(study, planner, "paper", "17", None, None)
    elsewhere = enrol(Study.objects.create(name="Town", budget=1), citizen.user)
    today = timezone.localdate()
    Study.objects.filter(pk=study.pk).update(keep_until=today, state="closed")
    retention.tidy_up()
    assert study.citizens.count() == 4

    Study.objects.filter(pk=study.pk).update(keep_until=today - timedelta(days=1))
    monkeypatch.setattr(retention, "PEOPLE_PER_STEP", 1)
    retention.tidy_up(seconds=0)
    assert study.citizens.count() == 3
    retention.tidy_up(seconds=60)
    run_worker()
    assert Citizen.objects.get() == elsewhere and not CodeBatch.objects.exists()
    assert {str(user).partition("@")[0] for user in User.objects.all()} == {"planner", "analyst", "citizen"}
    assert "anna" not in whole_database().lower() and RoundInputs.objects.get().as_file()["trips"] == []
    assert Round.objects.get().plan == plan and study.audit.filter(text__contains="retention date").count() == 1


def test_unused_guests_old_sessions_and_print_seeds_go_but_answers_stay(study):
    long_ago = timezone.now() - timedelta(days=31)
    unused, active, holder = (enrol(study, create_guest()) for _ in range(3))
    add_trip(active, ["home"], 1)
    redeem(find_code(next(codes_of(save_batch(draw_batch(study, "Letters", 1))))[1]), holder.user)
    client_of(active.user)
    User.objects.update(date_joined=long_ago, last_login=long_ago)
    Session.objects.update(expire_date=long_ago)
    CodeBatch.objects.update(made=long_ago)
    RateCount.objects.create(key="old", count=1, ends=long_ago.timestamp())
    new = enrol(study, create_guest())
    current = client_of(new.user).session.session_key
    retention.tidy_up()
    assert set(Citizen.objects.all()) == {active, holder, new}
    assert not User.objects.filter(pk=unused.user_id).exists() and study.members.count() == 2
    assert (Session.objects.get().pk, CodeBatch.objects.get().seed, RateCount.objects.count()) == (current, "", 0)


def test_the_privacy_page_names_who_answers_for_the_data(study, client):
    Study.objects.update(organiser="Village council", keep_until="2040-03-31")
    page = client.get("/studies/village/privacy/").text
    assert all(words in page for words in ("Village council", "2040", "tile.openstreetmap.org"))
    Study.objects.update(state="draft")
    assert client.get("/studies/village/privacy/").status_code == 404
    assert "Village" not in client.get("/privacy/").text
