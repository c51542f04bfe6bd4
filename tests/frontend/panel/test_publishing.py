"""What citizens are shown, and what the planner is told about that, stay true as the study changes."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from surveys.participation.trips import add_trip
from surveys.studies.lifecycle import close_study, open_study
from surveys.studies.publishing import publish_plan
from tests.conftest import answer, client_of, run_worker

PLAN = "/studies/village/plan/"
RECOMMENDED, INTERIM = "s recommendation. What is built", "This is an interim plan"


@pytest.mark.parametrize("change", [{"status": "excluded"}, {"retired": True}])
def test_a_site_that_was_taken_out_is_neither_planned_nor_anyones_best(town, citizen, play_round, change):
    citizen.trips.all().delete()
    add_trip(citizen, ["garage"], 1)
    answer(citizen, "garage", "mill")
    publish_plan(play_round())
    visitor = client_of(citizen.user)
    assert visitor.get(PLAN).context["trips"][0].places[0].site.code == "mill"

    town.sites.filter(code="mill").update(**change)
    page = visitor.get(PLAN)
    [place] = page.context["trips"][0].places
    assert (place.site, place.level) == (None, None)
    assert [site.id for site in page.context["chosen"]] == ["inn"]
    assert "The plan: 1 new station" in page.text
    assert "taken out or moved: <strong>Mill</strong>." in page.text
    assert "Best for you" not in page.text


def test_only_the_plan_that_a_study_closed_with_is_its_recommendation(town, planner, play_round):
    publish_plan(play_round())
    close_study(town, None)
    run_worker()
    assert INTERIM in Client().get(PLAN).text
    assert "Citizens see the plan of round 1, marked as an interim one." in planner.get(town.dashboard_url).text

    planner.post(f"{town.dashboard_url}reports/1/publish/")
    assert RECOMMENDED in Client().get(PLAN).text

    open_study(town)
    close_study(town, None)
    assert INTERIM in Client().get(PLAN).text


def test_publishing_says_when_citizens_cannot_see_the_plan(answered, planner, play_round):
    play_round()
    page = planner.post(f"{answered.dashboard_url}rounds/1/publish/", follow=True)
    [message] = page.context["messages"]
    assert "Citizens cannot see the plan of round 1, because fewer than five had answered." in str(message)
    assert "cannot be shown yet" in Client().get(PLAN).text


def test_withdrawing_says_what_stays_public(closed, planner):
    def message_after(step):
        *_, last = planner.post(f"{closed.dashboard_url}{step}/", follow=True).context["messages"]
        return str(last)

    message_after("reports/1/publish")
    assert message_after("reports/1/withdraw") == "Withdrew report 1 and its plan. Citizens see no plan."
    assert "No plan is published yet" in Client().get(PLAN).text
    message_after("reports/1/publish")
    assert message_after("rounds/1/withdraw").endswith("Citizens see no plan. Report 1 is public.")


def test_a_decision_with_an_odd_date_or_cost_gets_a_remark(town, planner):
    town.sites.filter(code="quay").update(group=town.groups.create(code="east", connection_cost=9))
    town.run_budget = 12
    town.save()
    close_study(town, None)
    run_worker()
    today, quay = timezone.localdate(), f"site-{town.sites.get(code='quay').pk}"

    def remarks(day, sites):
        sent = {"decided_by": "the council", "decided_on": day, **sites}
        page = planner.post(f"{town.dashboard_url}reports/1/decision/", sent, follow=True)
        assert sum(message.level_tag == "warning" for message in page.context["messages"]) == len(
            page.context["remarks"]
        )
        return page.context["remarks"]

    assert remarks(today, {}) == []
    assert remarks("2162-03-01", {}) == ["The decision is dated 1 March 2162, which lies in the future."]
    assert "before report 1 was written" in remarks(today - timedelta(days=2), {})[0]
    assert remarks(today, {quay: "0"}) == [
        "The adopted sites cost 109 € to build, which is 39 € more than the budget of 70 €.",
        "All open sites then cost 15 € a week to run, against a running budget of 12 €.",
    ]
