import csv
import io

import pytest
from django.core.management import call_command
from django.test import Client

from surveys.accounts import create_account
from surveys.exports import EXPORTS
from surveys.models import Study
from tests.conftest import PASSWORD, client_of

STUDY_FORM = {"name": "Harbour", "service": "sharing", "goal": "service", "budget": 100, "period": "year"}
STUDY_FORM |= {"mode": "rating", "surrogate": "default"}


def reading_urls(study):
    first = f"{study.dashboard_url}rounds/1/"
    forms = [f"study/{study.pk}/change/", f"study/{study.pk}/history/", f"site/{study.sites.first().pk}/change/"]
    downloads = [first + name for name in EXPORTS]
    return [study.dashboard_url, first, f"{first}progress/", *downloads, *(f"/admin/surveys/{url}" for url in forms)]


def changing_urls(study):
    forms = [f"study/{study.pk}/change/", f"study/{study.pk}/delete/", f"site/{study.sites.first().pk}/change/"]
    own = [study.dashboard_url + page for page in ("launch/", "import/", "import/confirm/")]
    return [*own, *(f"/admin/surveys/{url}" for url in forms)]


def team_form(study, *rows):
    members = list(study.members.order_by("pk"))
    data = {"members-TOTAL_FORMS": len(rows), "members-INITIAL_FORMS": len(members)}
    for index, row in enumerate(rows):
        known = {"id": members[index].pk, "role": members[index].role} if index < len(members) else {}
        data |= {f"members-{index}-{name}": value for name, value in (known | row).items()}
    return STUDY_FORM | data


def test_the_team_reads_everything(answered, play_round, planner, analyst):
    play_round()
    for url in [*reading_urls(answered), "/admin/surveys/study/", "/admin/surveys/site/?q=mill"]:
        assert (planner.get(url).status_code, analyst.get(url).status_code) == (200, 200), url


def test_an_analyst_changes_nothing(study, analyst):
    for url in [*changing_urls(study), "/admin/surveys/study/add/"]:
        assert analyst.post(url, STUDY_FORM).status_code == 403, url
    assert "Launch a round" not in analyst.get(study.dashboard_url).text


@pytest.mark.parametrize("who", ["stranger", "citizen", "other planner", "superuser"])
def test_outsiders_get_nothing(answered, citizen, play_round, who):
    play_round()
    user = citizen.user
    if who in ("other planner", "superuser"):
        user = create_account("other@example.org", PASSWORD, is_staff=True)
        user.is_superuser = who == "superuser"
        user.save()
        Study.objects.create(name="Other", budget=1).members.create(user=user, role="planner")
    client = Client() if who == "stranger" else client_of(user)

    for url in reading_urls(answered):
        assert client.get(url).status_code in (302, 403, 404), url
    for url in changing_urls(answered):
        assert client.post(url, team_form(answered, {}, {})).status_code in (302, 403, 404), url
    for url in ("/admin/surveys/study/", "/admin/surveys/site/", "/admin/search/?s=Village&extended=1"):
        assert not any(word in client.get(url, follow=True).text for word in (">Village", "Quay")), url
    assert (Study.objects.get(pk=answered.pk).name, answered.rounds.count()) == ("Village", 1)


def test_a_planner_creates_a_study_and_becomes_its_planner(planner):
    assert "Serve residents best within the budget" in planner.get("/admin/surveys/study/add/").text
    response = planner.post("/admin/surveys/study/add/", STUDY_FORM | {"name": "Village"})
    made = Study.objects.get(slug="village-2")
    assert response.url == made.dashboard_url
    assert made.members.get().role == "planner"
    assert "no sites" in planner.post(f"{made.dashboard_url}launch/", follow=True).text


@pytest.mark.parametrize(
    ("change", "field"),
    [({"goal": "profit"}, "value_of_use"), ({"budget": -1}, "budget"), ({"budget": "nan"}, "budget")],
)
def test_bad_settings_are_refused_by_field(planner, change, field):
    response = planner.post("/admin/surveys/study/add/", STUDY_FORM | change)
    assert field in response.context["adminform"].form.errors


def test_a_planner_adds_a_colleague_by_email(study, planner, citizen):
    url = f"/admin/surveys/study/{study.pk}/change/"
    assert "analyst@example.org" in planner.get(url).text
    assert "citizen@example.org" not in planner.get(url).text
    planner.post(url, team_form(study, {}, {}, {"email": "Citizen@example.org", "role": "analyst"}))
    assert client_of(citizen.user).get(study.dashboard_url).status_code == 200


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (({"DELETE": "on"}, {}), "at least one planner"),
        (({}, {}, {"email": "nobody@example.org", "role": "analyst"}), "No account has this address"),
        (({}, {}, {"email": "analyst@example.org", "role": "planner"}), "on the team twice"),
    ],
)
def test_a_bad_team_is_refused(study, planner, rows, message):
    assert message in planner.post(f"/admin/surveys/study/{study.pk}/change/", team_form(study, *rows)).text
    assert study.members.count() == 2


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
