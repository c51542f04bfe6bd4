"""Can I decide yet?"""

import numpy as np
import pytest

from optim.io.population_checks import Cells
from surveys.models import Answer, Round, Site, SiteGroup, Study, Trip
from surveys.reports.verdict import grounds_of, verdict
from surveys.rounds.fingerprint import Fingerprint
from surveys.studies.grids import save_grid
from tests.frontend.panel.test_dashboard import grounds
from tests.surveys.rounds.stored import coverage, sample

TERMS = {"goal": "service", "budget": 1, "currency": "", "period": "week"}
USUAL = {"settled": True, "regret": 0.01, "answered": 300, "sample": sample(0.025), "everyone": False}
USUAL |= {"firm": True, "firm_area": False, "unheard": [], "population": 2000}
EVERYONE = {"everyone": True, "sample": None}


def judged(**changes):
    case = USUAL | changes
    finished = Round(
        settled=case["settled"],
        terms=TERMS | {"everyone_takes_part": case["everyone"]},
        diagnostics={"answers": 2 * case["answered"], "expected_regret": case["regret"], "sample": case["sample"]},
        coverage=coverage(0, {"East": 1}),
    )
    sites = [{"name": "Mill", "existing": False, "required": False} | case]
    return verdict(grounds_of(finished, case["answered"], sites, None, case))


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ({}, "Yes"),
        ({"answered": 20}, "Yes"),  # the doubt decides, and no count
        ({"answered": 4}, "Not yet"),
        ({"firm": False}, "Yes"),  # once it has settled, a site in doubt has an equal
        ({"settled": False, "sample": sample(0.05)}, "Nearly"),
        ({"settled": False, "sample": sample(0.08), "answered": 3000}, "Not yet"),
        ({"unheard": ["East"]}, "Not yet"),
        ({"unheard": ["East"], "sample": sample(0.025, grids=["residents"])}, "Nearly"),
        ({"unheard": ["East"], "sample": sample(0.025, grids=["residents"]), "population": 50_000}, "Yes"),
        # A usage study, or a round of an earlier release, does not measure who happened to answer.
        ({"sample": None}, "Nearly"),
        ({"sample": None, "answered": 29}, "Not yet"),
        (EVERYONE | {"answered": 12}, "Yes"),
        (EVERYONE | {"settled": False, "regret": 0.005}, "Nearly"),
        (EVERYONE | {"settled": False, "regret": None}, "Nearly"),
        (EVERYONE | {"settled": False, "regret": 0.02}, "Not yet"),
        (EVERYONE | {"answered": 0}, "Not yet"),
    ],
)
def test_the_verdict_is_that_of_its_weakest_ground(change, answer):
    assert judged(**change)["answer"] == answer


def test_too_few_people_are_told_what_more_would_buy():
    assert judged(settled=False, sample=sample(0.08), answered=100)["grounds"][0]["text"] == (
        "100 citizens have answered. Nine times in ten, such a plan is within 8.0% of the best for the whole town. "
        "With 300, about 2.0% would be left to learn."
    )


def test_an_area_is_firm_where_neighbours_split_the_vote():
    found = {
        ground["title"]: ground["state"] for ground in judged(settled=False, firm=False, firm_area=True)["grounds"]
    }
    assert found["0 of 1 site firm, and 1 more area"] == "met"


def update(model, **fields):
    return lambda study: model.objects.update(**fields)


def add_grid(study):
    save_grid(study, "residents", Cells(np.array([[60.0, 25.0]]), np.array([9.0]), degrees=True), "census.csv")


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (update(Site, lat=60.05), "the sites changed"),
        (update(Site, points=4, build_cost=31), "the sites changed"),
        (update(Site, run_cost=6), "the sites changed"),
        (update(Site, sizes=[{"points": 4, "capacity": 9, "build_cost": 50}]), "the sites changed"),
        (update(SiteGroup, connection_cost=50_000), "the shared connections changed"),
        (update(Study, surrogate="map"), "the settings changed"),
        (update(Study, everyone_takes_part=True), "the settings changed"),
        (update(Study, silence_weight=0), "the settings changed"),
        (update(Study, town_demand=500), "the settings changed"),
        (update(Study, streets={"features": []}), "the streets changed"),
        (lambda study: study.districts.create(name="Moor", population=5), "the districts changed"),
        (add_grid, "the population grids changed"),
        (update(Trip, per_week=3), "citizens changed their trips or districts"),
        (lambda study: study.citizens.update(district=None), "citizens changed their trips or districts"),
        (lambda study: Answer.objects.filter(site__code="quay").delete(), "3 answers stopped counting"),
        (lambda study: study.citizens.filter(pk=study.citizens.first().pk).update(excluded=True), "the excluded"),
        (update(Site, name="Renamed", description="By the bridge"), None),
        (update(Study, name="Renamed", currency="kr", questions_per_round=3), None),
    ],
)
def test_a_plan_is_out_of_date_once_anything_that_it_read_has_changed(town, planner, play_round, change, told):
    town.sites.update(group=town.groups.create(code="cable"))
    played = play_round()
    Study.objects.update(everyone_takes_part=False)
    town.rounds.update(fingerprint=Fingerprint.of(Study.objects.get()).as_json())
    assert played.status == "done"
    change(town)
    found = grounds(planner, town)
    if told:
        assert found["The plan is out of date"]["text"].startswith(f"Since round 1: {told}")
    else:
        assert "The plan is up to date" in found
