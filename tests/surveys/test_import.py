import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveys.models import Site
from surveys.rounds.snapshot import take_snapshot


@pytest.fixture
def upload(study, planner):
    def post(text, **defaults):
        file = SimpleUploadedFile("sites.csv", text.encode())
        return planner.post(f"{study.dashboard_url}import/", {"file": file, **defaults}, follow=True).text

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
    assert "0 sites added, 1 updated, 1 unchanged" in upload("id,lat,lon,cost\nMILL,60.0001,25,35\ninn,60,25.005,30")
    mill = answered.sites.get(code="mill")
    assert (mill.name, mill.build_cost, mill.answers.count()) == ("Mill", 35, 1)


def test_an_answer_does_not_follow_a_site_that_moved(answered, upload, play_round):
    assert "1 site moved" in upload("id,lat,lon\nmill,60.01,25")
    first = take_snapshot(answered).file["answers"][0]
    assert first["site"].startswith("mill (retired site")
    assert first["except"] == ["mill"]
    assert [site["id"] for site in play_round().sites] == ["inn", "quay", "mill"]


def test_an_oversize_upload_is_refused_unread(study, planner):
    assert planner.post(f"{study.dashboard_url}import/", CONTENT_LENGTH=str(10**9)).status_code == 413
