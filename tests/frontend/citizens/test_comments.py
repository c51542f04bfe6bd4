"""From a citizen's words to the planner's reply."""

import csv
import io

import pytest

from surveys.models import Answer, Comment, Site, Study
from surveys.models.comments import LONGEST_COMMENT
from surveys.participation import comments
from surveys.participation.site_catalogue import SiteCatalogue
from surveys.people.rate_limits import LIMITS, Limit
from tests.conftest import client_of, run_worker

PAGE = "/studies/village/comments/"
TRICKY = '=1+1 <script>"too" narrow'


@pytest.fixture
def author(study, citizen):
    Study.objects.update(takes_comments=True)
    return client_of(citizen.user)


@pytest.fixture
def mill(study):
    return f"/studies/village/sites/{study.sites.get(code='mill').pk}/"


@pytest.fixture
def objection(study, author, mill):
    """The address at which a planner moderates it."""
    author.post(mill, {"kind": "objection", "text": TRICKY})
    return f"/admin/studies/{study.pk}/comments/{Comment.objects.get().pk}/"


def test_nothing_is_public_until_it_is_moderated(study, author, client, planner, mill, objection):
    assert "Waiting for review" in author.get(PAGE).text
    assert "narrow" not in client.get(PAGE).text.replace('class="narrow"', "")
    assert (comments.objections(study), Answer.objects.count()) == ([], 0)
    assert "&lt;script&gt;" in planner.get(f"/admin/studies/{study.pk}/comments/").text

    planner.post(objection, {"state": "public", "response": "<i>We will measure it."})
    for url in (PAGE, mill):
        page = client.get(url).text
        assert "=1+1 &lt;script&gt;" in page and "&lt;i&gt;We will measure it." in page
    assert comments.objections(study) == [
        {"site": "Mill", "site_id": "mill", "text": TRICKY, "response": "<i>We will measure it.", "outcome": ""}
    ]


def test_the_list_makes_no_query_for_each_site(study, planner, objection, django_assert_max_num_queries):
    study.sites.bulk_create(
        Site(study=study, code=f"s{number}", lat=60, lon=25, build_cost=1, run_cost=0) for number in range(100)
    )
    with django_assert_max_num_queries(40):
        assert "s99" in planner.get(f"/admin/studies/{study.pk}/comments/").text


def test_the_author_is_told_once_even_if_it_stays_private(author, client, planner, objection, mailoutbox):
    for _ in range(2):
        planner.post(objection, {"state": "hidden", "response": "Not <here> & not now."})
        run_worker()
    assert [mail.to for mail in mailoutbox] == [["citizen@example.org"]]
    assert "Not <here> & not now." in mailoutbox[0].body
    assert ("not now" in author.get(PAGE).text, "not now" in client.get(PAGE).text) == (True, False)


@pytest.mark.parametrize(("status", "after"), [("candidate", "excluded"), ("existing", "existing")])
def test_a_planner_excludes_a_candidate(study, planner, objection, status, after):
    study.sites.update(status=status)
    planner.post(objection, {"state": "public", "exclude": "on"})
    assert study.sites.get(code="mill").status == after
    assert [row["outcome"] for row in comments.objections(study)] == ["The site was excluded"] * (after == "excluded")


@pytest.mark.parametrize("where", [{"spot": "By the well"}, {"lat": 60.01, "lon": 25.02}])
def test_a_suggestion_is_adopted_once(study, author, planner, where):
    author.post(f"{PAGE}suggest/", {"text": "Many flats"} | where)
    assert len(SiteCatalogue.of(study).offered) == 3
    adopt = f"/admin/studies/{study.pk}/comments/{Comment.objects.get().pk}/adopt/"
    assert "Many flats" in planner.get(adopt).text
    form = {"name": "Well", "lat": "60,01", "lon": "25.02", "run_cost": 1, "cost_basis": "default", "state": "public"}
    assert "build_cost" in planner.post(adopt, form).context["form"].errors
    for _ in range(2):
        planner.post(adopt, form | {"build_cost": "1.200,50 €"})
    site = study.sites.get(name="Well")
    assert (site.status, site.lat, site.build_cost) == ("candidate", 60.01, 1200.5)
    assert site.pk in SiteCatalogue.of(study).offered
    assert "Adopted as a candidate" in author.get(PAGE).text


@pytest.mark.parametrize(
    "form",
    [
        {"text": "No spot"},
        {"text": "Half a pin", "lat": 60},
        {"text": "Off the globe", "lat": 91, "lon": 0},
        {"spot": "Well", "text": " "},
        {"spot": "Well", "text": "x" * (LONGEST_COMMENT + 1)},
    ],
)
def test_an_incomplete_or_overlong_suggestion_is_refused(author, form):
    assert author.post(f"{PAGE}suggest/", form).context["form"].errors
    assert not Comment.objects.exists()


def test_a_line_break_counts_as_one_character(author, mill):
    author.post(mill, {"kind": "comment", "text": "x\r\n" * (LONGEST_COMMENT // 2)})
    assert len(Comment.objects.get().text) == LONGEST_COMMENT - 1


def test_comments_are_limited_in_number_and_rate(author, mill, monkeypatch):
    monkeypatch.setattr(comments, "MOST_COMMENTS", 2)
    monkeypatch.setitem(LIMITS, "comment", Limit(4, 10**9))
    pages = [author.post(mill, {"kind": "comment", "text": text}) for text in "aabcd"]
    assert [page.status_code for page in pages] == [302, 302, 302, 200, 429]
    assert sorted(Comment.objects.values_list("text", flat=True)) == ["a", "b"]


@pytest.mark.parametrize(("change", "status"), [({"takes_comments": False}, 404), ({"state": "closed"}, 403)])
def test_a_study_may_take_no_comments(author, mill, change, status):
    Study.objects.update(**change)
    assert author.post(mill, {"kind": "comment", "text": "Late"}).status_code == status
    assert not Comment.objects.exists()


def test_only_planners_moderate_and_only_the_author_deletes(study, author, analyst, planner, objection):
    assert analyst.post(objection, {"state": "public"}).status_code == 403
    delete = f"{PAGE}{Comment.objects.get(state='new').pk}/delete/"
    assert planner.post(delete).status_code == 404
    author.post(delete)
    assert not Comment.objects.exists()


def test_the_download_holds_no_formula_and_no_author(study, planner, objection):
    content = planner.get(f"/admin/studies/{study.pk}/comments/comments.csv").content.decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(content))
    assert (row["text"], row["site_id"]) == (f"'{TRICKY}", "mill")
    assert "example.org" not in content
