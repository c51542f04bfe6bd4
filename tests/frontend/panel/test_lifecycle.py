from datetime import timedelta

from django.utils import timezone

from surveys.models import Study
from surveys.studies.lifecycle import close_due_studies
from tests.conftest import run_worker

YESTERDAY = timezone.localdate() - timedelta(days=1)


def press(client, study, page, **data):
    return client.post(study.dashboard_url + page, data, follow=True).text


def test_a_draft_opens_once_it_has_sites(study, planner):
    Study.objects.update(state="draft")
    assert "Open it first" in press(planner, study, "launch/")
    assert "Only an open study" in press(planner, study, "close/")
    study.sites.update(status="excluded")
    assert "Import some first" in press(planner, study, "open/")
    study.sites.update(status="candidate")
    assert "Opened the study." in press(planner, study, "open/")
    assert Study.objects.get().state == "open"


def test_only_a_draft_can_be_deleted(study, planner):
    assert "Only a draft" in press(planner, study, "delete/")
    Study.objects.update(state="draft")
    assert "its settings and 3 sites" in planner.get(f"{study.dashboard_url}delete/").text
    assert "No studies yet" in press(planner, study, "delete/")


def test_a_cancelled_round_leaves_no_plan(answered, planner):
    press(planner, answered, "launch/")
    assert "Cancelled round 1" in press(planner, answered, "rounds/1/cancel/")
    run_worker()
    assert answered.last_plan() is None
    assert "no plan to publish" in press(planner, answered, "rounds/1/publish/")


def test_one_plan_at_most_is_published(town, planner, play_round):
    first, second = play_round(), play_round()
    assert town.published_plan() is None
    press(planner, town, "rounds/1/publish/")
    assert town.published_plan() == first
    press(planner, town, "rounds/2/publish/")
    assert town.published_plan() == second
    press(planner, town, "rounds/2/withdraw/")
    assert town.published_plan() is None


def test_closing_replaces_a_round_under_way_and_numbers_each_report(town, planner):
    press(planner, town, "launch/")
    press(planner, town, "close/")
    assert "Only an open study" in press(planner, town, "close/")
    run_worker()
    assert list(town.rounds.values_list("status", "final")) == [("done", True), ("cancelled", False)]
    first = town.final_reports.get()

    town.sites.filter(code="inn").update(status="excluded")
    press(planner, town, "open/")
    press(planner, town, "close/")
    run_worker()
    second, unchanged = town.final_reports.all()
    assert (second.number, unchanged.number, unchanged.content) == (2, 1, first.content)
    assert [site["id"] for site in second.content["sites"]] == ["mill", "quay"]
    assert "report 2</a> replaces this one" in planner.get(f"{town.dashboard_url}reports/1/").text


def test_a_study_closes_after_its_last_day_and_stays_open_when_reopened(town, planner):
    Study.objects.update(closes_on=timezone.localdate())
    close_due_studies()
    assert Study.objects.get().state == "open"
    Study.objects.update(closes_on=YESTERDAY)
    close_due_studies()
    close_due_studies()
    assert (Study.objects.get().state, town.rounds.get().final) == ("closed", True)
    press(planner, town, "open/")
    close_due_studies()
    assert (Study.objects.get().state, town.rounds.get().status) == ("open", "cancelled")


def test_after_the_retention_date_the_last_plan_is_the_report(town, planner, play_round):
    played = play_round()
    Study.objects.update(keep_until=YESTERDAY)
    town.citizens.all().delete()
    close_due_studies()
    run_worker()
    assert town.final_reports.get(number=1).round == played == town.rounds.get()
    assert "Build 2 charging sites" in planner.get(f"{town.dashboard_url}reports/1/").text
    assert "Set a later one" in press(planner, town, "open/")


def test_a_last_round_that_did_not_finish_can_be_started_again(town, planner):
    press(planner, town, "close/")
    assert "its last round did not finish" in press(planner, town, "rounds/1/cancel/")
    press(planner, town, "launch/", last="")
    run_worker()
    assert "Report 1 was frozen" in planner.get(town.dashboard_url).text


def test_a_report_that_failed_takes_no_number_and_can_be_tried_again(town, planner, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("surveys.reports.freezing.delivery_of", lambda finished: 1 / 0)
        press(planner, town, "close/")
        run_worker()
    assert "could not be written. An unexpected error: ZeroDivisionError" in planner.get(town.dashboard_url).text
    assert "Writing the report" in press(planner, town, "reports/retry/")
    assert "HX-Refresh" not in planner.get(f"{town.dashboard_url}reports/progress/")
    run_worker()
    assert planner.get(f"{town.dashboard_url}reports/progress/")["HX-Refresh"] == "true"
    assert town.final_reports.get().number == 1


def test_a_last_round_with_no_report_gets_one(town, play_round):
    town.rounds.filter(pk=play_round().pk).update(final=True)
    close_due_studies()
    run_worker()
    assert town.final_reports.get().number == 1
