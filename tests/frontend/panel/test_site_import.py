import html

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
    assert "<td>30</td><td>99</td>" in upload(text, confirm=None)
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


def test_a_file_is_tried_again_with_a_default_and_no_second_upload(study, planner):
    url = f"{study.dashboard_url}import/"
    refused = planner.post(url, {"file": SimpleUploadedFile("sites.csv", b"id,lat,lon\nkiln,25,60")})
    assert "no cost to build" in refused.text
    again = {"token": refused.context["pending"].token, "build_cost": "1.200,50 €", "run_cost": 0, "swap_axes": "on"}
    planner.post(f"{url}confirm/", {"token": planner.post(url, again).context["token"]})
    kiln = study.sites.get(code="kiln")
    assert (kiln.lat, kiln.build_cost, kiln.cost_basis) == (60, 1200.5, "default")
    assert not study.pending_imports.exists()


def test_all_moved_sites_can_be_called_the_same(answered, upload):
    upload("id,lat,lon\nmill,60.01,25\nquay,60.01,25.03", confirm={"all_same": "on"})
    assert list(answered.sites.filter(lat=60.01).values_list("answers__rating", flat=True)) == [1, 1]


def test_the_smallest_size_is_the_sites_own(study, upload):
    upload("id,lat,lon,cost_2,cost_4,cost_8,capacity_8\nkiln,60.1,25,10,18,30,70", run_cost=0, uses_per_point=10)
    kiln = study.sites.get(code="kiln")
    assert (kiln.points, kiln.capacity, kiln.build_cost) == (2, 20, 10)
    assert kiln.sizes == [
        {"points": 4, "capacity": 40, "build_cost": 18},
        {"points": 8, "capacity": 70, "build_cost": 30},
    ]


def test_an_existing_site_takes_only_larger_sizes(study, upload):
    upload("id,status,points,capacity,cost_2,cost_8\nmill,existing,4,50,10,22")
    assert study.sites.get(code="mill").sizes == [{"points": 8, "capacity": 100, "build_cost": 22}]


def test_figures_are_updated_by_id_alone_and_a_quote_replaces_the_range(study, upload):
    study.sites.update(cost_low=20, cost_high=45)
    assert "2 updated" in upload("ID;Cost;Basis;Measured use\nmill;33;Angebot;\nquay;;;120")
    mill, quay = study.sites.get(code="mill"), study.sites.get(code="quay")
    assert (mill.lat, mill.cost_basis, mill.cost_range) == (60, "quote", pytest.approx((31.35, 34.65)))
    assert (quay.measured_use, quay.cost_range) == (120, (20, 45))


def test_a_groups_figures_may_stand_in_any_of_its_rows(study, upload):
    upload("id,group,connection_cost,max_points\nmill,North,,6\ninn,north,15,")
    group = study.groups.get()
    assert (group.code, group.connection_cost, group.max_points, group.sites.count()) == ("North", 15, 6, 2)


@pytest.mark.parametrize(
    ("period", "choice", "expected"),
    [("year", "", (30, None)), ("year", "uses", (None, 30)), ("week", "", (None, 30)), ("week", "points", (30, None))],
)
def test_a_capacity_that_counts_docks_sets_no_limit_on_uses(study, upload, period, choice, expected):
    study.period = period
    study.save()
    assert "was read as" in upload("id,capacity\nmill,30", confirm=None, capacity_counts=choice)
    upload("id,capacity\nmill,30", capacity_counts=choice)
    assert study.sites.values_list("points", "capacity").get(code="mill") == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,capacity\ninn,4\nmill,-3", "row 3, column 'capacity': '-3' is negative"),
        ("id,cost,cost_low\ninn,4,4\nmill,30,31", "row 3, column 'cost_low': 31 is above the cost to build, 30"),
        ("id,cost_high\ninn,44\nmill,29", "row 3: cost_high: 29 is below the cost to build, 30"),
        ("id,district\ninn,NORTH\nmill,Nroth", "row 3: the district 'Nroth' matches no population row"),
        ("id,measured_use\ninn,4\nmil,3", "row 3: no site has the id 'mil'"),
        ("id,capacity,points\ninn,4,2\nmill,4,2.5", "row 3, column 'points': '2.5' is not a whole number"),
        ("id,cost,cost_4\ninn,4,\nmill,30,50", "row 3: has sizes, but does not say how many points"),
        ("id,cost,points,cost_4\ninn,4,,\nmill,30,2,50", "row 3: the size of 4 points has no capacity"),
        ("id,group,connection_cost\ninn,a,4\nmill,A,5", "row 3, column 'connection_cost': differs from row 2"),
        ("id,cost,lat\ninn,4,60", "no column for lon"),
    ],
)
def test_a_bad_figure_names_its_row_and_saves_nothing(study, upload, text, message):
    study.districts.create(name="North", population=100)
    before = list(Site.objects.values())
    assert f"sites.csv: {message}" in html.unescape(upload(text))
    assert list(Site.objects.values()) == before
    assert not study.groups.exists()


def test_the_download_imports_as_it_is(study, planner, upload):
    sizes = [{"points": 4, "capacity": 9.125, "build_cost": 50.0, "run_cost": 7.0}]
    group = study.groups.create(code="=north", connection_cost=12, max_points=6)
    study.sites.filter(code="mill").update(points=2, capacity=5, sizes=sizes, group=group, cost_low=1.125)
    assert "0 updated, 0 moved, 3 unchanged" in upload(planner.get(f"{study.dashboard_url}sites/sites.csv").text)
