import pytest

from surveys.models import Question, Study, Trip
from surveys.participation.trips import MOST_TRIPS
from surveys.people.accounts import create_account
from tests.conftest import PASSWORD, client_of

URL = "/studies/village/trips/"


def test_a_new_citizen_signs_up_adds_a_trip_and_is_asked_at_once(study, client):
    assert "Village" in client.get("/").text
    assert "Take part" in client.get("/studies/village/").text
    form = {"email": "new@example.org", "password1": PASSWORD}
    page = client.post("/accounts/signup/?next=/studies/village/questions/", form, follow=True)
    assert page.request["PATH_INFO"] == URL
    page = client.post(URL, {"first": "home", "second": "work", "per_week": 5}, follow=True)
    assert "On to the questions" in page.text


def test_the_same_word_is_the_same_place(citizen):
    client_of(citizen.user).post(URL, {"first": " HOME ", "second": "gym", "per_week": 2})
    client_of(citizen.user).post(URL, {"first": "gym", "second": "Gym", "per_week": 1})
    assert [trip.name for trip in citizen.trips.order_by("pk")] == ["home → work", "home → gym", "gym"]
    assert Question.objects.count() == 3


def test_charging_needs_any_of_its_places(citizen):
    Study.objects.update(service="charging")
    client_of(citizen.user).post(URL, {"first": "home", "second": "work", "per_week": 2})
    assert citizen.trips.latest("pk").needs == "any"


@pytest.mark.parametrize("bad", [{"per_week": 1000}, {"per_week": 0}, {"per_week": "nan"}, {"second": " "}])
def test_a_bad_trip_is_refused_by_field(citizen, bad):
    page = client_of(citizen.user).post(URL, {"first": "a", "second": "b", "per_week": 2} | bad)
    assert page.context["form"].errors.keys() == bad.keys()
    assert Trip.objects.count() == 1


def test_trips_are_limited(citizen):
    client = client_of(citizen.user)
    pages = [client.post(URL, {"first": "a", "second": "b", "per_week": 1}) for _ in range(MOST_TRIPS)]
    assert f"up to {MOST_TRIPS} trips" in pages[-1].text
    assert Trip.objects.count() == MOST_TRIPS


def test_only_its_owner_removes_a_trip_and_its_questions_rest(citizen, client):
    url, other = f"{URL}{citizen.trips.get().pk}/remove/", client_of(create_account("other@example.org", PASSWORD))
    assert (client.post(url).status_code, other.post(url).status_code, Trip.objects.count()) == (302, 404, 1)
    assert "home → work" not in other.get(URL).text
    client_of(citizen.user).post(url)
    assert (Trip.objects.count(), Question.objects.waiting().count()) == (0, 0)


def test_a_stranger_starts_with_a_trip_and_may_name_their_district(study, client):
    north = study.districts.create(name="North", population=100)
    trip = {"first": "home", "second": "work", "per_week": "0,5", "after": 0}
    assert "district" in client.post(URL, trip | {"district": north.pk + 1}).context["district"].errors
    for _ in range(2):  # a double submit
        client.post(URL, trip | {"district": north.pk})
    assert (Trip.objects.get().per_week, study.citizens.get().district) == (0.5, north)
    client.post("/studies/village/answers/", {"district": ""})
    assert study.citizens.get().district is None
