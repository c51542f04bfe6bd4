import pytest
from django.test import Client

from surveys.models import Citizen, Member
from surveys.people.accounts import create_account
from surveys.people.codes import codes_of, draw_batch, save_batch
from tests.conftest import PASSWORD, client_of
from tests.frontend.accounts.visitors import STUDY, citizen_of, guest

DESK = f"{STUDY}desk/"


@pytest.fixture
def clerk(study):
    return client_of(study.members.create(user=create_account("clerk@example.org", PASSWORD), role="clerk").user)


def test_a_clerk_enters_one_person_after_another_on_the_citizens_pages(clerk):
    for reference, channel in (("17", "paper"), ("18", "phone")):
        clerk.post(DESK, {"channel": channel, "reference": reference})
        assert "Finish this entry" in guest(f"place {reference}", clerk).get(f"{STUDY}trips/").text
        clerk.post("/desk/finish/")
    entered = Citizen.objects.counted().order_by("pk").values_list("channel", "user", "trips__name")
    assert list(entered) == [("paper", None, "place 17 → work"), ("phone", None, "place 18 → work")]
    assert "place 18" not in clerk.get(f"{STUDY}trips/").text
    assert "entered already" in clerk.post(DESK, {"channel": "paper", "reference": "17"}).text

    first = clerk.get(DESK, {"q": "17"}).context["page"][0]
    assert "place 17" in clerk.post(f"{DESK}{first.pk}/", follow=True).text + clerk.get(f"{STUDY}trips/").text
    clerk.post(f"{DESK}{first.pk}/", {"erase": 1})
    assert Citizen.objects.get().channel == "phone"


def test_a_clerk_reaches_only_entries_and_only_while_on_the_team(clerk, citizen, analyst):
    assert clerk.post(f"{DESK}{citizen.pk}/").status_code == analyst.get(DESK).status_code == 404
    clerk.post(DESK, {"channel": "paper"})
    guest("their flat", clerk)
    Member.objects.filter(role="clerk").delete()
    assert "their flat" not in clerk.get(f"{STUDY}trips/").text
    assert clerk.post(f"{STUDY}trips/", {"first": "a", "second": "b", "per_week": 1, "after": 0}).status_code == 403


def test_one_letter_counts_once_on_paper_and_online(study, clerk):
    (_, online), (_, on_paper) = codes_of(save_batch(draw_batch(study, "Letters", 2)))
    Client().post("/code/", {"code": online})
    assert "used already" in clerk.post(DESK, {"channel": "paper", "code": online}).text

    clerk.post(DESK, {"channel": "paper", "code": on_paper})
    clerk.post(f"{DESK}{Citizen.objects.get(channel='paper').pk}/", {"erase": 1})
    clerk.post(DESK, {"channel": "paper", "code": on_paper})
    entry = Citizen.objects.counted().get(channel="paper")
    owner = Client()
    owner.post("/code/", {"code": on_paper})
    assert citizen_of(owner) == entry and Citizen.objects.count() == 2
    assert clerk.post(f"{DESK}{entry.pk}/").status_code == 404


def test_a_districts_paper_form_lists_only_its_sites(study, clerk):
    study.sites.filter(code="quay").update(district="Harbour")
    assert all(name in clerk.get(f"{DESK}form/").text for name in ("Mill", "Inn", "Quay", "Perfectly"))
    page = clerk.get(f"{DESK}form/", {"district": "Harbour"}).text
    assert "Quay" in page and "Mill" not in page
