import csv
import io

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from surveys.exports import EXPORTS
from surveys.models import Study
from surveys.people.accounts import create_account
from tests.conftest import PASSWORD, client_of
from tests.frontend.panel import STUDY_FORM


def reading_urls(study):
    first = f"{study.dashboard_url}rounds/1/"
    own = [
        study.dashboard_url + page for page in ("", "rounds/", "poster/", "settings/", "reports/", "reports/draft/1/")
    ]
    former = [f"study/{study.pk}/change/", f"study/{study.pk}/history/", f"site/{study.sites.first().pk}/change/"]
    downloads = [first + name for name in EXPORTS]
    return [*own, first, f"{first}progress/", *downloads, *(f"/admin/surveys/{url}" for url in former)]


def changing_urls(study):
    own = [
        "launch/",
        "open/",
        "close/",
        "delete/",
        "settings/",
        "settings/team/",
        f"settings/team/{study.members.first().pk}/",
    ]
    own += [f"rounds/1/{action}/" for action in ("cancel", "publish", "withdraw")]
    own += [f"reports/{page}/" for page in ("retry", "1/publish", "1/withdraw", "1/decision", "1/later-study")]
    return [*(study.dashboard_url + page for page in own), f"/admin/surveys/study/{study.pk}/change/"]


def refused(response):
    return response.status_code in (403, 404) or response.url.startswith("/admin/login/")


def test_the_team_reads_everything(answered, play_round, planner, analyst):
    play_round()
    for url in [*reading_urls(answered), "/admin/surveys/study/", "/admin/surveys/site/?q=mill"]:
        assert [client.get(url, follow=True).status_code for client in (planner, analyst)] == [200, 200], url


def test_an_analyst_changes_nothing(study, analyst):
    for url in [*changing_urls(study), "/admin/surveys/study/add/"]:
        assert analyst.post(url, STUDY_FORM).status_code == 403, url
    assert "Launch a round" not in analyst.get(study.dashboard_url).text


@pytest.mark.parametrize("who", ["stranger", "citizen", "clerk", "other planner", "superuser"])
def test_outsiders_get_nothing(answered, citizen, play_round, who):
    play_round()
    user = citizen.user
    if who in ("other planner", "superuser"):
        user = create_account("other@example.org", PASSWORD, is_staff=True)
        user.is_superuser = who == "superuser"
        user.save()
        Study.objects.create(name="Other", budget=1).members.create(user=user, role="planner")
    if who == "clerk":
        answered.members.create(user=user, role="clerk")
    client = Client() if who == "stranger" else client_of(user)

    for url in reading_urls(answered):
        assert refused(client.get(url)), url
    for url in changing_urls(answered):
        assert refused(client.post(url, STUDY_FORM)), url
    for url in ("/admin/", "/admin/surveys/site/"):
        assert answered.dashboard_url not in client.get(url, follow=True).text, url
    assert (Study.objects.get(pk=answered.pk).name, answered.rounds.count()) == ("Village", 1)


def test_tabs_follow_the_role_and_the_page(study, planner, analyst):
    def tabs(client, page):
        return {tab.name: tab.current for tab in client.get(study.dashboard_url + page).context["tabs"]}

    assert [name for name, current in tabs(planner, "settings/team/").items() if current] == ["settings"]
    assert [name for name, current in tabs(planner, "import/").items() if current] == ["sites"]
    for tab in analyst.get(study.dashboard_url).context["tabs"]:
        assert analyst.get(tab.url).status_code == 200, tab.name


def test_a_clerk_is_sent_to_the_desk(study, citizen):
    study.members.create(user=citizen.user, role="clerk")
    page = client_of(citizen.user).get("/admin/").text
    assert reverse("desk", args=[study.slug]) in page
    assert "Budget" not in page


def test_the_panel_stays_in_english(study, planner):
    page = planner.post(f"{study.dashboard_url}settings/", {"budget": "0,5"}, headers={"Accept-Language": "de"})
    assert "This field is required" in page.text
    assert page["Content-Language"] == "en"


def test_progress_is_shown_until_the_round_ends(answered, planner):
    assert "Waiting for the worker" in planner.post(f"{answered.dashboard_url}launch/", follow=True).text
    url = f"{answered.dashboard_url}rounds/1/"
    assert "HX-Refresh" not in planner.get(f"{url}progress/")
    assert planner.get(f"{url}plan.csv").status_code == 404
    answered.rounds.update(status="failed")
    assert planner.get(f"{url}progress/")["HX-Refresh"] == "true"


def test_downloads_hold_the_plan_as_it_was_and_no_formula(answered, play_round, analyst):
    answered.sites.filter(code="mill").update(name="=Mühle()")
    url = play_round().get_absolute_url()
    answered.sites.update(name="renamed")
    rows = list(csv.DictReader(io.StringIO(analyst.get(f"{url}plan.csv").content.decode("utf-8-sig"))))
    assert [(row["id"], row["name"]) for row in rows] == [("mill", "'=Mühle()"), ("quay", "Quay")]
    features = analyst.get(f"{url}plan.geojson").json()["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == [[25, 60], [25.03, 60]]
    assert analyst.get(f"{url}diagnostics.json").json()["answers"] == 2
    assert "\r\nplan.objective,8\r\n" in analyst.get(f"{url}diagnostics.csv").text


def test_the_migrations_match_the_models(db):
    out = io.StringIO()
    call_command("makemigrations", "--dry-run", stdout=out)
    assert "No changes detected" in out.getvalue()
