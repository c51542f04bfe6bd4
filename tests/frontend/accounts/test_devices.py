import pytest
from django.test import Client
from django.urls import reverse

from surveys.models import Citizen, SharedDevice
from tests.conftest import PASSWORD
from tests.frontend.accounts.visitors import SIGN_IN, STUDY, account_of, confirm, guest


@pytest.fixture
def library(study, planner):
    page = planner.post(reverse("admin:new_device", args=[study.pk]), {"name": "Library"}, follow=True)
    client = Client()
    assert "Have your say" in client.post(page.context["link"], follow=True).text
    assert Client().post(page.context["link"]).status_code == 404
    return client


def change(planner, **form):
    device = SharedDevice.objects.get()
    planner.post(reverse("admin:shared_device", args=[device.study_id, device.pk]), {"name": "Library"} | form)


@pytest.mark.parametrize(("method", "url"), [("post", "/accounts/logout/"), ("get", "/device/idle/")])
def test_it_forgets_a_person_who_finishes_or_walks_away(library, method, url):
    page = guest("my flat", library).get(f"{STUDY}trips/")
    assert "my flat" in page.text and "no-store" in page["Cache-Control"]
    assert library.session.get_expiry_age() == 600
    left = getattr(library, method)(url)
    assert (left.url, left["Clear-Site-Data"]) == ("/device/", '"storage"')
    assert "my flat" not in guest("elsewhere", library).get(f"{STUDY}trips/").text
    assert list(Citizen.objects.values_list("channel", flat=True)) == ["shared", "shared"]


def test_an_account_gets_no_long_session_there_and_no_other_browser_is_signed_out(library, planner):
    library.post(SIGN_IN, {"login": "planner@example.org", "password": PASSWORD})
    assert account_of(library) and library.session.get_expiry_age() == 600
    planner.get("/device/idle/")
    assert account_of(planner)


def test_the_planner_decides_whether_its_guests_count(library, planner):
    guest(client=library).post("/accounts/logout/")
    confirm(guest(client=library), "anna@example.org")
    library.post("/accounts/logout/")
    assert Citizen.objects.counted().count() == 1
    change(planner, action="save", counts="on")
    guest(client=library).post("/accounts/logout/")
    assert Citizen.objects.counted().count() == 3
    change(planner, action="retire")
    guest(client=library)
    assert (Citizen.objects.counted().count(), Citizen.objects.count()) == (3, 4)
    change(planner, action="save")
    assert Citizen.objects.counted().count() == 1


def test_a_home_made_cookie_is_no_trusted_device(library, planner, client):
    change(planner, action="save", counts="on")
    client.cookies["coa_device"] = str(SharedDevice.objects.get().pk)
    guest(client=client)
    assert not Citizen.objects.counted().exists()
