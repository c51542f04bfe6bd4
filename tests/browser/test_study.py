import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PHONE = {"viewport": {"width": 390, "height": 800}}
ROUND_MILLISECONDS = 180_000


def tap_site(page, name):
    position = page.evaluate(
        """name => {
            const marker = siteMap.markers.find(marker => marker.options.site.name === name);
            return siteMap.map.latLngToContainerPoint(marker.getLatLng());
        }""",
        name,
    )
    page.locator("#map").click(position=position)


def sign_up(page, email):
    page.get_by_role("link", name="Take part").click()
    page.get_by_label("Email").fill(email)
    page.get_by_label("Password").fill("a long test password")
    page.get_by_role("button", name="Sign Up").click()


def sign_up_with_a_trip(page, email):
    sign_up(page, email)
    page.get_by_label("From").fill("home")
    page.get_by_label("To", exact=True).fill("work")
    page.get_by_label("How many times").fill("5")
    page.get_by_role("button", name="Add trip").click()
    page.get_by_role("link", name="Answer 2 questions").click()


def test_a_planner_reaches_a_plan_on_the_demo_and_an_analyst_downloads_it(visit):
    page = visit("/admin/", "planner")
    page.get_by_role("link", name="Car sharing in Alderford").click()
    page.get_by_role("button", name="Launch a round").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_text("The plan after round 2")).to_be_visible(timeout=ROUND_MILLISECONDS)
    expect(page.locator("#map").get_by_text("Old Town")).to_be_visible()

    page = visit(page.url, "analyst")
    with page.expect_download() as download:
        page.get_by_role("link", name="Plan (CSV)").click()
    assert "Central Station" in download.value.path().read_text()


def new_study(visit, name, usage=False):
    planner = visit("/admin/surveys/study/add/", "planner")
    planner.locator("#id_name").fill(name)
    planner.locator("#id_budget").fill("20")
    if usage:
        planner.get_by_text("Method", exact=True).click()
        planner.get_by_label("How often would you use").check()
    planner.get_by_text("Map", exact=True).click()
    planner.locator("#id_tile_url").fill("")
    planner.get_by_role("button", name="Save", exact=True).click()
    planner.get_by_role("link", name="Import sites").click()
    rows = "id;name;lat;lon\n1;<b>Mill</b>;60,0;25,0\n2;Inn;60,01;25,01\n3;Quay;60,0;25,03"
    planner.locator("[name=file]").set_input_files({"name": "s.csv", "mimeType": "text/csv", "buffer": rows.encode()})
    planner.get_by_label("Default cost to build").fill("10")
    planner.get_by_role("button", name="Preview").click()
    expect(planner.get_by_role("region", name="Map of the sites")).to_be_visible()
    planner.get_by_role("button", name="Import these sites").click()
    expect(planner.get_by_text("3 sites added")).to_be_visible()
    return planner


def test_a_usage_study_from_an_empty_form_to_a_plan(visit):
    planner = new_study(visit, "Lakeside", usage=True)
    citizen = visit("/studies/lakeside/", **PHONE)
    sign_up(citizen, "usage@example.org")
    citizen.get_by_role("button", name="Show the first map").click()
    expect(citizen.get_by_role("button", name="Next")).to_be_disabled()
    for site in ("Inn", "Quay", "Inn"):
        tap_site(citizen, site)
    citizen.get_by_role("button", name="Next").click()
    expect(citizen.get_by_role("spinbutton")).to_have_count(1)
    citizen.get_by_label("Quay").fill("4")
    citizen.get_by_role("button", name="Save").click()

    planner.get_by_role("button", name="Launch a round").click()
    expect(planner.get_by_text("List the 1 open site")).to_be_visible(timeout=ROUND_MILLISECONDS)
    citizen.reload()
    expect(citizen.get_by_role("checkbox")).to_have_count(2)


def test_a_study_from_an_empty_form_to_a_plan(visit):
    planner = new_study(visit, "Harbour")
    citizen = visit("/studies/harbour/", **PHONE)
    sign_up_with_a_trip(citizen, "phone@example.org")
    for place, site in (("home", "<b>Mill</b>"), ("work", "Quay")):
        expect(citizen.get_by_role("heading", name=place)).to_be_visible()
        expect(citizen.get_by_role("button", name="Perfectly")).to_be_disabled()
        tap_site(citizen, site)
        expect(citizen.locator(".leaflet-tooltip")).to_have_text(site)
        assert citizen.evaluate("document.documentElement.scrollWidth") <= 390
        citizen.get_by_role("button", name="Perfectly").click()
    expect(citizen.get_by_text("That is all for now")).to_be_visible()

    planner.get_by_role("button", name="Launch a round").click()
    expect(planner.get_by_text("The plan after round 1")).to_be_visible(timeout=ROUND_MILLISECONDS)
    planner.get_by_text("List the 2 open sites").click()
    assert set(planner.locator("#plan tbody td:first-child").all_inner_texts()) == {"<b>Mill</b>", "Quay"}


def test_questions_work_without_scripts(visit):
    page = visit("/studies/alderford/", java_script_enabled=False)
    sign_up_with_a_trip(page, "plain@example.org")
    page.get_by_label("Town Hall").check()
    page.get_by_role("button", name="Fairly").click()
    page.get_by_role("button", name="None of the").click()
    expect(page.get_by_role("listitem").first).to_contain_text("Town Hall")
