import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PHONE

pytestmark = pytest.mark.browser


def open_what_if(visit, demo, **options):
    study = demo.run("print(Round.objects.filter(status='done', study__state='open').earliest('pk').study_id)").strip()
    return visit(f"/admin/studies/{study}/decisions/what-if/", "planner", **options)


def test_a_planner_forces_a_site_out_and_sees_both_plans(visit, demo, axe):
    page = open_what_if(visit, demo, **PHONE)
    page.get_by_label("Contingency").fill("12")
    page.get_by_role("link", name="Force out").first.click()
    expect(page.get_by_text("is forced out")).to_be_visible()
    expect(page.get_by_label("Contingency")).to_have_value("12")
    axe(page)
    page.get_by_role("button", name="Find the best plan").click()
    expect(page.get_by_role("button", name="Apply to the study")).to_be_visible(timeout=180_000)
    expect(page.get_by_role("cell", name="Dropped").first).to_be_visible()
    axe(page)
