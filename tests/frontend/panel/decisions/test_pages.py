import csv
import json

import pytest
from django.template.loader import render_to_string

from surveys.decisions.delivery import delivery_of
from surveys.decisions.tables import downloads_of
from surveys.models import Round


def table(client, url, run, name):
    return list(
        csv.DictReader(client.get(url("decision_download", run.pk, name)).content.decode("utf-8-sig").splitlines())
    )


def test_with_no_plan_the_tools_say_so(planner, url):
    assert "there is none yet" in planner.get(url("decisions")).text
    assert "Launch a round first" in planner.post(url("decision_start", "budget"), follow=True).text


def test_a_what_if_with_no_change_is_the_rounds_plan(run_tool, finished, planner):
    run = run_tool("what_if")
    assert (run.result["rows"][0]["value"], run.result["revalued"]) == (finished.plan["objective"], False)
    page = planner.get(run.get_absolute_url()).text
    assert "The plan stays as it is" in page
    assert "Apply to the study" not in page


def test_a_what_if_is_shown_and_applied(run_tool, study, planner, analyst, url, play_round):
    run = run_tool("what_if", force_in=["inn"], force_out=["quay"], budget="60,5", min_spacing="100")
    assert run.summary == "With Inn; without Quay; a budget of 60.50 €; at least 100 m between stations"
    assert "3 sites would change" in analyst.get(run.get_absolute_url()).text
    assert analyst.post(url("decision_apply", run.pk, 1)).status_code == 403
    planner.post(url("decision_apply", run.pk, 1))
    study.refresh_from_db()
    assert (study.budget, study.min_spacing) == (60.5, 100)
    assert play_round().plan["objective"] == run.result["rows"][0]["value"] == 3
    assert "There is a newer plan" in planner.get(run.get_absolute_url()).text


@pytest.mark.parametrize("obstacle", ["moved", "closed"])
def test_applying_changes_nothing_if_it_cannot_change_all(run_tool, study, planner, url, obstacle):
    run = run_tool("what_if", force_in=["inn"], budget="100")
    if obstacle == "moved":
        study.sites.filter(code="inn").update(retired=True)
        study.sites.create(code="inn", lat=61, lon=25, build_cost=1, run_cost=1)
    else:
        type(study).objects.update(state="closed")
    assert obstacle in planner.post(url("decision_apply", run.pk, 1), follow=True).text
    study.refresh_from_db()
    assert (study.budget, study.sites.filter(status="required").count()) == (70, 0)


def test_terms_that_allow_no_plan_are_explained(run_tool, planner):
    run = run_tool("what_if", force_in=["inn", "quay"], budget="50")
    assert "20 € more than the budget" in planner.get(run.get_absolute_url()).text


def test_the_budget_curve_has_the_current_budget_and_each_step(run_tool, analyst, url):
    run = run_tool("budget", lowest="0", highest="100", steps="2")
    assert [(row["level"], row["value"]) for row in table(analyst, url, run, "plans.csv")] == [
        ("0", "0"),
        ("50", "3"),
        ("70", "8"),
        ("100", "11"),
    ]
    rows = analyst.get(run.get_absolute_url()).context["rows"]
    assert (rows[2]["is_current"], rows[2]["step"], rows[2]["lost"]) == (True, 5, ["Inn"])
    assert sorted(rows[2]["gained"]) == ["Mill", "Quay"]


@pytest.mark.parametrize(
    ("tool", "typed", "said"),
    [
        ("districts", {"highest": "2"}, "No plan."),
        ("spacing", {"levels": "2000"}, "Out: "),
        ("cap", {"levels": "2\n50"}, "At most 2"),
        ("why", {"site": "quay"}, "It serves fewer than 5 citizens better"),
        ("why", {"site": "mill", "other": "inn"}, "One in place of the other"),
        ("delivery", {"yearly_budgets": "35\n35"}, "Carried over"),
    ],
)
def test_every_tool_has_pages_and_files(run_tool, analyst, url, tool, typed, said):
    run = run_tool(tool, **typed)
    assert said in analyst.get(run.get_absolute_url()).text
    assert run.summary in analyst.get(url("decisions")).text
    for number in range(1, len(run.result.get("rows", [])) + 1):
        assert analyst.get(url("decision_case", run.pk, number)).status_code == 200
    assert analyst.get(url("decision_case", run.pk, 9)).status_code == 404
    assert any([table(analyst, url, run, name) for name in downloads_of(run)])  # noqa: C419 (fetches every file)


@pytest.mark.parametrize(
    ("name", "typed", "said"),
    [
        (("decision_start", "budget"), {"budget-lowest": "9", "budget-highest": "5", "budget-steps": "3"}, "more than"),
        (("decision_start", "budget"), {"budget-lowest": "0", "budget-highest": "5", "budget-steps": "99"}, "20"),
        (("decision_start", "cap"), {"cap-levels": "0.5"}, "from 1 to 10,000"),
        (("decision_what_if",), {"budget": "nan", "contingency": "0"}, "Please check"),
        (("decision_what_if",), {"force_in": "pier"}, "had no site"),
        (("decision_what_if",), {"force_in": "inn", "force_out": "inn"}, "both in and out"),
        (("decision_why",), {"site": "inn", "other": "mill"}, "with one that is not"),
    ],
)
def test_bad_input_starts_nothing(finished, planner, url, name, typed, said):
    assert said in planner.post(url(*name), typed).text
    assert not finished.decision_runs.exists()


def test_sites_are_found_and_forced_by_links_alone(finished, planner, url):
    many = [finished.sites[1] | {"id": f"s{n}", "name": f"Mühlweg {n}", "chosen": False} for n in range(2000)]
    Round.objects.update(sites=finished.sites + many)
    page = planner.get(url("decision_what_if"), {"q": "muhlweg 1999", "out": "quay"})
    assert len(page.content) < 30_000
    (row,) = page.context["rows"]
    page = planner.get(row["links"]["in"])
    assert 'name="force_in" value="s1999"' in page.text
    assert 'name="force_out" value="quay"' in page.text
    assert "force_in" not in planner.get(page.context["rows"][0]["links"]["None"]).text


def test_names_stay_text(study, answered, play_round, planner, url, request):
    study.sites.filter(code="quay").update(name="=1+<b>")
    run = request.getfixturevalue("run_tool")("why", site="quay")
    assert "<b>" not in planner.get(run.get_absolute_url()).text
    assert "'=1+<b>" in [row["name"] for row in table(planner, url, run, "sites.csv")]


def test_the_report_gets_plain_json_and_an_old_round_gets_default_ranges(run_tool, study, finished):
    run = run_tool("delivery", yearly_budgets="35\n35")
    finished.study.refresh_from_db()
    delivery = json.loads(json.dumps(delivery_of(finished), allow_nan=False))
    assert delivery.items() <= run.result.items()
    assert [year["cost"] for year in delivery["order"]["years"]] == [30, 40]
    assert "17.50\N{NO-BREAK SPACE}€ short" in render_to_string("panel/decisions/delivery.html", {"delivery": delivery})
    brief, whole = (
        render_to_string("panel/decisions/delivery.html", {"delivery": delivery, "brief": b}) for b in (1, 0)
    )
    deciding = sum(site["decides"] for site in delivery["costs"]["sites"])
    assert brief.count("A quote decides") == whole.count("A quote decides") == deciding > 0
    first_release = ("id", "lat", "lon", "build_cost", "run_cost", "status", "chosen", "confidence")
    finished.sites = [{name: site[name] for name in first_release} for site in finished.sites]
    finished.terms = {name: finished.terms[name] for name in ("goal", "budget", "currency", "period")}
    assert delivery_of(finished) == delivery
