import pytest

from surveys.models import Answer, Place, Question, Study, Trip
from surveys.participation.trips import MOST_TRIPS, add_trip
from surveys.people.accounts import create_account
from tests.conftest import PASSWORD, answer, client_of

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
    pages = [client.post(URL, {"first": "a", "second": f"b{n}", "per_week": 1}) for n in range(MOST_TRIPS)]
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
    trip = {"first": "home", "second": "work", "per_week": "0,5"}
    assert "district" in client.post(URL, trip | {"district": north.pk + 1}).context["district"].errors
    for _ in range(2):  # a double submit
        client.post(URL, trip | {"district": north.pk})
    assert (Trip.objects.get().per_week, study.citizens.get().district) == (0.5, north)
    client.post("/studies/village/answers/", {"district": ""})
    assert study.citizens.get().district is None


def trips_of(citizen):
    return list(citizen.trips.order_by("pk").values_list("name", "per_week"))


def answered_places():
    return sorted(Answer.objects.values_list("place__name", flat=True))


def test_a_trip_that_is_added_again_is_not_doubled(citizen):
    client = client_of(citizen.user)
    assert (
        "now counts 3× a week" in client.post(URL, {"first": "Home", "second": "work", "per_week": 3}, follow=True).text
    )
    client.post(URL, {"first": "work", "second": "home", "per_week": 2})
    assert trips_of(citizen) == [("home → work", 3), ("work → home", 2)]


def test_places_to_charge_have_no_order(citizen):
    citizen.study.service = "charging"
    assert add_trip(citizen, ["gym", "shops"], 1) == add_trip(citizen, ["shops", "gym"], 2)


@pytest.mark.parametrize(
    ("form", "names", "answered_after"),
    [
        ({}, ["home → work", "gym → home"], ["gym", "home", "work"]),
        ({"first": "pool"}, ["home → work", "pool → home"], ["home", "work"]),
        ({"first": "pool", "renaming": "on"}, ["home → work", "pool → home"], ["home", "pool", "work"]),
        ({"second": "flat"}, ["home → work", "gym → flat"], ["gym", "home", "work"]),
        ({"second": "flat", "renaming": "on"}, ["flat → work", "gym → flat"], ["flat", "gym", "work"]),
        ({"second": "Home"}, ["Home → work", "gym → Home"], ["Home", "gym", "work"]),
        ({"first": "home", "second": "gym", "renaming": "on"}, ["home → work", "home → gym"], ["gym", "home", "work"]),
    ],
)
def test_a_trip_is_changed(answered, citizen, form, names, answered_after):
    url, client = f"{URL}{add_trip(citizen, ['gym', 'home'], 1).pk}/", client_of(citizen.user)
    answer(citizen, "gym", "inn")
    shown = client.get(url).context["form"].initial
    assert shown == {"first": "gym", "second": "home", "per_week": 1}
    assert "The trip is changed" in client.post(url, shown | {"per_week": 4} | form, follow=True).text
    assert (trips_of(citizen), answered_places()) == ([(names[0], 8), (names[1], 4)], answered_after)
    assert not Place.objects.filter(questions=None).exists() and not Place.objects.filter(trips=None).exists()


def test_a_trip_is_not_changed_into_another_or_from_an_old_page(citizen):
    url, client = f"{URL}{add_trip(citizen, ['gym', 'home'], 1).pk}/", client_of(citizen.user)
    assert "have that trip already" in client.post(url, {"first": "home", "second": "work", "per_week": 2}).text
    old = {"first": "pool", "second": "home", "per_week": 2, "shown": "pool → home"}
    assert "changed after you opened" in client.post(url, old, follow=True).text
    assert trips_of(citizen) == [("home → work", 8), ("gym → home", 1)]


def test_removing_a_trip_erases_the_places_that_only_it_used(answered, citizen):
    url, client = f"{URL}{citizen.trips.get().pk}/remove/", client_of(citizen.user)
    add_trip(citizen, ["home"], 1)
    assert "with your answers about them: work." in client.post(url, follow=True).text
    assert (answered_places(), Place.objects.get().name) == (["home"], "home")
    assert "already been removed" in client.post(url, follow=True).text


def test_a_place_that_an_earlier_removal_left_can_be_erased(answered, citizen):
    client, url = client_of(citizen.user), f"/studies/village/places/{Place.objects.get(name='work').pk}/remove/"
    assert "so it stays" in client.post(url, follow=True).text
    Trip.objects.all().delete()
    assert url in client.get("/studies/village/answers/").text
    client.post(url)
    assert answered_places() == ["home"]


def test_a_trip_at_the_cap_is_told_when_its_questions_come(answered, citizen):
    client, words = client_of(citizen.user), "please come back then: gym."
    assert words not in client.post(URL, {"first": "home", "second": "gym", "per_week": 1}, follow=True).text
    Study.objects.update(questions_per_round=2)
    for page in ("trips", "questions", "answers"):
        assert words in client.get(f"/studies/village/{page}/").text


def test_a_form_that_was_drawn_for_another_citizen_is_not_saved(citizen):
    client, other = client_of(citizen.user), {"citizen": citizen.pk + 1}
    assert "opened for other answers" in client.post(URL, {"first": "a", "second": "b", "per_week": 1} | other).text
    assert "opened for other answers" in client.post("/studies/village/answers/", other).text
    citizen.refresh_from_db()
    assert (citizen.trips.count(), citizen.wants_email) == (1, True)


def test_an_old_answers_page_does_not_undo_an_unsubscription(study, citizen):
    north = study.districts.create(name="North", population=100)
    study.citizens.update(wants_email=False)
    old = {"initial-wants_email": "True", "wants_email": "on", "initial-district": "", "district": north.pk}
    client_of(citizen.user).post("/studies/village/answers/", old)
    citizen.refresh_from_db()
    assert (citizen.district, citizen.wants_email) == (north, False)
