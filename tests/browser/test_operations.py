from playwright.sync_api import expect

from tests.browser.conftest import PHONE

SOLVED = 300_000  # milliseconds: the demo's own runs come first, and may have to compile


def test_from_template_to_report(visit, axe, tmp_path):
    page = visit("/admin/", "planner")
    page.get_by_role("link", name="Operations").click()
    axe(page)
    page.get_by_role("link", name="New run").first.click()
    with page.expect_download() as template:
        page.get_by_role("link", name="Excel workbook").click()
    template.value.save_as(tmp_path / "depot.xlsx")

    page.get_by_label("Files", exact=True).set_input_files(tmp_path / "depot.xlsx")
    page.get_by_text("Settings", exact=True).click()
    setting = page.locator(".coa-settings .coa-field", has_text="Default:").get_by_role("textbox").first
    setting.fill("nonsense")
    page.get_by_label("Time limit").fill("2")
    page.locator("select[name=study]").select_option(label="Car sharing in Alderford")
    page.get_by_role("button", name="Start the run").click()
    expect(page.get_by_role("alert")).to_contain_text("Your files are kept")
    axe(page)

    setting.fill("")
    page.get_by_role("button", name="Start the run").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    report = page.frame_locator("iframe")
    expect(report.locator("svg").first).to_be_visible(timeout=SOLVED)
    assert report.locator(".tiles").first.evaluate("tiles => getComputedStyle(tiles).display") == "grid"
    with page.expect_download() as plan:
        page.get_by_role("link", name="Workbook").click()
    assert plan.value.suggested_filename == "depot-plan.xlsx"

    teammate = visit(page.url, "analyst", **PHONE)
    expect(teammate.frame_locator("iframe").get_by_role("heading", level=1)).to_be_visible()
    expect(teammate.get_by_role("link", name="Delete")).to_have_count(0)
    # axe cannot look into a frame that runs no script.
    teammate.locator("iframe").evaluate("frame => frame.remove()")
    axe(teammate)

    page.get_by_role("link", name="Delete").click()
    page.get_by_role("button", name="Delete the run").click()
    expect(page.get_by_role("status")).to_contain_text("Deleted the operations run “depot”")
