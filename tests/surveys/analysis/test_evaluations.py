import pytest
from django.db import OperationalError
from django.urls import reverse

from ml.evaluation.protocol import FEWEST_ANSWERS
from surveys.analysis import work
from surveys.analysis.launch import start_evaluation
from surveys.exports import MEASURES, ROUNDS
from surveys.jobs.recovery import recover
from surveys.models import BoundSearch, Evaluation, Screening, Study
from surveys.rounds.launch import launch_round
from tests.conftest import run_worker


def address(name, study, *arguments):
    return reverse(f"admin:{name}", args=[study.pk, *arguments])


def test_a_round_is_evaluated_by_itself_and_an_analyst_asks_for_more(study, play_round, analyst):
    assert "No round has finished" in analyst.get(address("analysis", study)).text
    play_round()
    done = play_round()
    assert list(done.evaluations.values_list("surrogate", "status")) == [("default", "done")]
    assert Screening.objects.get().status == "done"
    assert "held-out answers, its error of" in analyst.get(address("analysis", study)).text
    page = analyst.get(address("analysis_round", study, 2)).text
    for title in (
        "How far people go",
        "Where the demand is",
        "The most and the least liked sites",
        "Calibration of the chances",
        "Confusion by rating level",
        "Learning curve",
        "The optimiser’s search",
    ):
        assert f'aria-label="{title}"' in page
    assert "held-out second answer" in page and "The published factorisation" in page

    assert "Working in the background on: none" in ask(analyst, study, "none").text
    assert "mapp" in ask(analyst, study, "mapp").text and done.evaluations.count() == 2
    assert "HX-Refresh" not in analyst.get(address("evaluation_progress", study, 2))
    run_worker()
    assert analyst.get(address("evaluation_progress", study, 2))["HX-Refresh"] == "true"
    errors = analyst.get(address("round_file", study, 2, "errors.json")).json()
    rules = [{**row, "surrogate": "", "lead": 0, "lead_margin": 0} for row in errors if row["model"] == "nearest"]
    assert rules[: len(rules) // 2] == rules[len(rules) // 2 :]  # both were judged on the same answers
    last = list(ROUNDS.rows(study))[-1]
    assert last["value"] - 1e-6 <= last["bound"] <= 1.05 * last["value"]
    assert "a gap of" in analyst.get(address("analysis_round", study, 2)).text


def ask(client, study, surrogate):
    return client.post(address("evaluate", study, 2), {"surrogate": surrogate}, follow=True)


@pytest.fixture
def job(study, play_round):
    """An evaluation that waits."""
    study.surrogate = "none"
    study.save()
    done = play_round()
    done.evaluations.all().delete()
    assert start_evaluation(done, "none") and not start_evaluation(done, "none")
    return done.evaluations.get()


def test_a_plan_of_an_earlier_release_gets_a_bound_and_keeps_one_that_it_had(study, job, analyst):
    done = job.round
    page = address("analysis_round", study, 1)
    assert "Prove a bound" not in analyst.get(page).text
    best = done.plan["objective"]
    study.rounds.update(plan=done.plan | {"bound": None, "sites": done.plan["sites"][:1]})
    assert "Prove a bound" in analyst.get(page).text
    analyst.post(address("prove_bound", study, 1))
    run_worker()
    found = BoundSearch.objects.get().result
    assert 0 < found["new_estimate"] < best <= found["new_bound"] + 1e-6
    assert "By that estimate no plan is above" in analyst.get(page).text

    BoundSearch.objects.update(result={"bound": 2 * best, "cut_short": True})
    assert "a gap of 50.00%" in analyst.get(page).text
    assert next(ROUNDS.rows(study))["bound"] == 2 * best


def test_a_fallback_is_shown(study, job, analyst):
    training = {"shares": {"profiles": 0.0, "none": 1.0}, "fallback": "Training diverged."}
    study.rounds.update(diagnostics=job.round.diagnostics | {"training": training})
    assert "Training diverged." in analyst.get(address("analysis_round", study, 1)).text


def test_an_interrupted_evaluation_goes_on_from_its_last_fit(job, monkeypatch):
    steps, fits = work.evaluation_steps, []

    def one_fit_then_an_outage(*arguments):
        for result in steps(*arguments):
            fits.append(len(result["learning"]))
            yield result
            if fits == [1]:
                raise OperationalError

    monkeypatch.setattr(work, "evaluation_steps", one_fit_then_an_outage)
    run_worker()
    recover()
    run_worker()
    assert (Evaluation.objects.get().status, fits) == ("done", [1, 2, 3, 4])


def test_a_failure_is_shown_and_can_be_tried_again(study, job, analyst, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(work, "evaluation_steps", lambda *arguments: 1 / 0)
        run_worker()
    assert "ZeroDivisionError" in analyst.get(address("analysis_round", study, 1)).text
    assert start_evaluation(job.round, "none")
    run_worker()
    assert Evaluation.objects.get().status == "done"


def test_a_usage_study_gets_what_applies(planner, analyst, study):
    village = Study.objects.get(slug="village")
    village.mode = "usage"
    village.save()
    sites = list(village.sites.values_list("pk", flat=True))
    for _ in range(5):
        citizen = village.citizens.create()
        for shown in (sites, sites[:1], sites[1:], sites[:2], sites[2:], sites[1:2], []):
            question = citizen.maps.create(state="answered")
            uses = dict.fromkeys(shown[:1], 2)
            citizen.reports.create(question=question, all_but=False, listed=shown, newest_site=max(sites), uses=uses)
    launch_round(village, None)
    run_worker()
    page = analyst.get(address("analysis_round", village, 1)).text
    assert "Calibration of the uses" in page and "most similar map" in page and "Confusion by" not in page
    assert analyst.get(address("analysis", village)).status_code == 200
    first, *_, last = analyst.get(address("round_file", village, 1, "answers.json")).json()
    assert (first["site"], first["uses"], first["sites_shown"]) == ("mill", 2, 3)
    assert (last["site"], last["uses"], last["number"]) == (None, 0, 7)
    assert first["citizen"] in analyst.get(address("round_file", village, 1, "study.json")).json()["citizens"]
    assert set(analyst.get(address("round_file", village, 1, "diagnostics.json")).json()) <= set(MEASURES)
    assert "No account stands out" in planner.get(address("screening", village)).text  # all five are alike


def test_a_usage_studys_first_analysis_asks_for_second_reports(analyst, study):
    village = Study.objects.get(slug="village")
    village.mode = "usage"
    village.save()
    sites = list(village.sites.values_list("pk", flat=True))
    for _ in range(FEWEST_ANSWERS):
        citizen = village.citizens.create()
        question = citizen.maps.create(state="answered")
        citizen.reports.create(question=question, all_but=False, listed=sites, newest_site=max(sites), uses={})
    launch_round(village, None)
    run_worker()
    assert not Evaluation.objects.exists()
    page = analyst.get(address("analysis_round", village, 1)).text
    assert "Each citizen needs a second report" in page
    assert "failed" not in page
