"""A study's public page, and its published plan."""

from datetime import date

import pytest
import segno
from django.utils import timezone

from surveys.models import Answer, Citizen, Place, Study, Trip
from surveys.participation.corrections import undo
from surveys.participation.plan_for_citizen import PlaceService, TripService
from surveys.participation.trips import add_trip
from tests.conftest import answer, client_of
from tests.surveys.rounds import stored

PAGE = "/studies/village/"


def publish(study, *codes, citizens=5):
    sites = [
        stored.site_row(site.code, key=site.pk, name=site.name, status=site.status, chosen=site.code in codes)
        for site in study.sites.all()
    ]
    times = {"finished": timezone.now(), "published": timezone.now()}
    coverage = stored.coverage(citizens)
    return study.rounds.create(number=1, seed=0, status="done", sites=sites, coverage=coverage, **times)


def test_the_page_says_what_by_when_by_whom_and_what_is_kept(study, client):
    Study.objects.update(organiser="The <b>parish", closes_on=date(2090, 3, 1), keep_until=date(2091, 5, 2))
    page = client.get(PAGE)
    told = ("3 sites are proposed", "Open until 1 March 2090", "The &lt;b&gt;parish", "After 2 May 2091")
    assert all(words in page.text for words in (*told, "comes from tile.openstreetmap.org"))
    assert "https://tile.openstreetmap.org" in page["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["", "plan/", "sites.json", "qr.svg", "streets.geojson", "comments/", "questions/"])
def test_a_draft_exists_only_for_its_team(study, client, analyst, path):
    Study.objects.update(state="draft", takes_comments=True, streets={"type": "FeatureCollection", "features": []})
    assert (client.get(PAGE + path).status_code, analyst.get(PAGE + path).status_code) == (404, 200)
    assert "Village" not in client.get("/").text


def test_the_qr_code_holds_the_link(study, client):
    wanted = segno.make_qr(f"http://testserver{PAGE}", error="m").svg_inline(scale=8, light="#fff")
    assert wanted.partition(">")[2] in client.get(f"{PAGE}qr.svg").text


def test_streets_are_sent_once(study, client):
    Study.objects.update(streets={"type": "FeatureCollection", "features": []})
    tag = client.get(f"{PAGE}streets.geojson")["ETag"]
    assert client.get(f"{PAGE}streets.geojson", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("count", [4, 5])
def test_no_group_under_five_is_shown(study, client, count):
    Citizen.objects.bulk_create(Citizen(study=study) for _ in range(count))
    publish(study, "mill", citizens=count)
    assert ("People taking part" in client.get(PAGE).text) == (count == 5)
    plan = client.get(f"{PAGE}plan/").text
    assert (f"{count} people" in plan) == ("Mill" in plan) == (count == 5)


def test_a_plan_is_shown_only_once_it_is_published(study, client):
    publish(study, "mill")
    assert "1 new station" in client.get(f"{PAGE}plan/").text
    study.rounds.update(published=None)
    assert "Mill" not in client.get(f"{PAGE}plan/").text


def test_the_plan_shows_what_it_does_for_ones_own_trips(study, citizen, client):
    answer(citizen, "home", "mill", 0.75)
    plan = publish(study, "mill", "quay")
    plan.outlooks.create(
        place=Place.objects.get(name="work"), site=study.sites.get(code="quay"), rating=0.55, said=False
    )
    add_trip(citizen, ["home", "gym"], 1)

    def prospects():
        page = client_of(citizen.user).get(f"{PAGE}plan/")
        return [(trip.level, [(place.level, place.said) for place in trip.places]) for trip in page.context["trips"]]

    assert prospects() == [(2, [(3, True), (2, False)]), (None, [(3, True), (None, False)])]
    assert "home" not in client.get(f"{PAGE}plan/").text.partition("<main")[2]
    answer(citizen, "work", "quay", 1.0)
    assert prospects()[0] == (3, [(3, True), (4, True)])
    undo(Answer.objects.latest("pk"))
    assert prospects()[0][1][1] == (None, False)


@pytest.mark.parametrize(
    ("needs", "levels", "level"),
    [("all", [4, 1], 1), ("all", [None, 0], 0), ("any", [4, 1], 4), ("any", [None, 2], 2), ("any", [None, 0], None)],
)
def test_a_trip_is_served_as_its_places_are(needs, levels, level):
    assert TripService(Trip(needs=needs), [PlaceService("", level=one) for one in levels]).level == level
