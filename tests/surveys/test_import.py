import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveys.models import Site
from surveys.rounds.snapshot import take_snapshot


@pytest.fixture
def upload(study, planner):
    def post(text, confirm=(), **options):
        file, url = SimpleUploadedFile("sites.csv", text.encode()), f"{study.dashboard_url}import/"
        page = planner.post(url, {"file": file, **options})
        if confirm is None or "token" not in page.context:
            return page.text
        return planner.post(f"{url}confirm/", {"token": page.context["token"], **dict(confirm)}, follow=True).text

    return post


def test_new_sites_take_the_default_costs(study, upload):
    page = upload("id;name;lat;lon;cost\nkiln;Kiln;60,1;25,1;\nford;Ford;60,2;25,2;1.200", build_cost=9, run_cost=2)
    assert "2 sites added" in page
    costs = study.sites.filter(code__in=["kiln", "ford"]).order_by("pk").values_list("build_cost", "run_cost")
    assert list(costs) == [(9, 2), (1200, 2)]


@pytest.mark.parametrize(
    ("last_row", "message"),
    [("b,north,25,1", "row 4, column &#x27;lat&#x27;"), ("b,60,25,", "row 4: no cost to build")],
)
def test_a_failed_import_saves_nothing(study, upload, last_row, message):
    before = list(Site.objects.values())
    page = upload(f"id,lat,lon,build_cost\nmill,61,25,99\na,60,25,1\n{last_row}", run_cost=0)
    assert "Nothing was imported" in page
    assert f"sites.csv: {message}" in page
    assert list(Site.objects.values()) == before


def test_importing_again_updates_by_id_and_keeps_answers(answered, upload):
    assert "0 sites added, 1 updated, 0 moved, 1 unchanged" in upload(
        "id,lat,lon,cost\nMILL,60.0001,25,35\ninn,60,25.005,30"
    )
    mill = answered.sites.get(code="mill")
    assert (mill.name, mill.build_cost, mill.answers.count()) == ("Mill", 35, 1)


def test_an_answer_does_not_follow_a_site_that_moved(answered, upload, play_round):
    assert "1 moved" in upload("id,lat,lon\nmill,60.01,25")
    first = take_snapshot(answered).file["answers"][0]
    assert first["site"].startswith("mill (retired site")
    assert first["except"] == ["mill"]
    assert [site["id"] for site in play_round().sites] == ["inn", "quay", "mill"]


def test_a_moved_site_keeps_its_answers_if_the_planner_says_that_it_is_the_same(answered, upload):
    mill = answered.sites.get(code="mill")
    upload("id,lat,lon\nmill,60.01,25", confirm={"same": mill.pk})
    mill.refresh_from_db()
    assert (mill.lat, mill.retired, take_snapshot(answered).file["answers"][0]["site"]) == (60.01, False, "mill")


def test_nothing_is_saved_by_a_preview_a_cancel_or_a_stale_confirmation(study, upload):
    before, text = list(Site.objects.values()), "id,lat,lon,cost,opex\nmill,60,25,99,5\nnew,60.1,25,1,1"
    assert "<td>30.0</td><td>99.0</td>" in upload(text, confirm=None)
    upload(text, confirm={"cancel": ""})
    assert "Nothing was changed" in upload(text, confirm={"token": "other"})
    assert list(Site.objects.values()) == before


def test_row_numbers_as_ids_are_noticed_and_can_be_ignored(answered, upload):
    resorted = "id,lat,lon,cost\nmill,60,25.03,41\nquay,60.00001,25,31"
    assert "look like row numbers" in upload(resorted, confirm=None)
    assert "0 sites added, 2 updated, 0 moved" in upload(resorted, ignore_ids="on")
    assert dict(answered.sites.values_list("code", "build_cost")) == {"mill": 31, "inn": 30, "quay": 41}


def test_an_oversize_upload_is_refused_unread(study, planner):
    assert planner.post(f"{study.dashboard_url}import/", CONTENT_LENGTH=str(10**9)).status_code == 413
