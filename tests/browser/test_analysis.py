import json
import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PHONE

pytestmark = pytest.mark.browser

PLANT_COPIES = """
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.participation.store_answer import RatingReply, store_answer
from surveys.participation.trips import add_trip
study = Study.objects.get(slug="alderford")
site = study.sites.offered().order_by("pk").last().pk
catalogue = SiteCatalogue.of(study)
for _ in range(5):
    citizen = study.citizens.create()
    add_trip(citizen, ["home", "work"], 49)
    for question in list(Question.objects.filter(place__citizen=citizen)):
        store_answer(question, RatingReply(site, 0.25, catalogue.seen(question)), catalogue)
"""
SLOWLY = {"timeout": 120_000}


def open_tab(page, name):
    page.get_by_role("link", name="Car sharing in Alderford").first.click()
    page.get_by_role("navigation", name="Study").get_by_role("link", name=name).click()


def test_an_analyst_reads_the_diagnostics_and_uses_a_token(visit, axe):
    page = visit("/admin/", "analyst", **PHONE)
    open_tab(page, "Analysis")
    axe(page)
    page.get_by_role("link", name="Analyse round").click()
    expect(page.get_by_role("img", name="Learning curve")).to_be_visible(**SLOWLY)
    axe(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Held-out error as JSON").first.click()
    assert "nearest" in {row["model"] for row in json.loads(download.value.path().read_text())}
    page.get_by_role("link", name="Data dictionary").click()
    axe(page)

    page.get_by_role("link", name="API tokens").click()
    page.get_by_label("What it is for").fill("Notebook")
    page.get_by_role("button", name="Make a token").click()
    axe(page)
    headers = {"Authorization": f"Bearer {page.locator('#token').inner_text()}"}
    assert page.request.get("/api/v1/studies/alderford/rounds/", headers=headers).json()["results"][0]["round"] == 1


def test_a_planner_excludes_copies_and_finds_that_in_the_log(visit, axe, demo):
    demo.run(PLANT_COPIES)
    page = visit("/admin/", "planner")
    open_tab(page, "Screening")
    page.get_by_role("button", name="Screen the answers now").click(**SLOWLY)
    expect(page.get_by_role("button", name="Screen the answers now")).to_be_enabled(**SLOWLY)
    page.get_by_role("link", name=re.compile("Looks copied")).first.click(**SLOWLY)
    axe(page)
    page.get_by_label("This whole list: 5 accounts").check()
    page.get_by_role("button", name="Exclude").click()
    page.get_by_role("link", name="Audit log").click()
    expect(page.get_by_text("Excluded 5 accounts")).to_be_visible()
    axe(page)
