import re
import time
from types import SimpleNamespace

import pytest
from allauth.account.models import EmailAddress
from django.contrib.auth.hashers import make_password
from django.core import mail
from django.test import Client

from surveys.models import Citizen, Study, Trip, User
from surveys.people.accounts import create_account, find_account, mailbox_of
from surveys.people.counting import recount
from surveys.people.rate_limits import RateLimited
from tests.conftest import PASSWORD, client_of
from tests.frontend.accounts.visitors import (
    CONFIRM,
    SIGN_IN,
    STUDY,
    account_of,
    by_code,
    by_password,
    citizen_of,
    confirm,
    guest,
    last_code,
)

ANNA = "anna@example.org"


def sign_up(email, password=PASSWORD):
    client = Client()
    return client, client.post("/accounts/signup/", {"email": email, "password1": password}, follow=True)


@pytest.fixture
def unproven(study):
    """As accounts were stored before addresses were confirmed."""
    user = User.objects.create(username="anna", email=ANNA, password=make_password(PASSWORD))
    EmailAddress.objects.create(user=user, email=ANNA, primary=True, verified=False)
    return study.citizens.create(user=user)


def test_a_guest_answers_at_once_and_counts_after_confirming(study):
    client = guest()
    assert not Citizen.objects.counted().exists()
    assert "To make them count" in client.get(f"{STUDY}trips/").text
    key = client.session.session_key
    assert "address is confirmed" in confirm(client, " Anna@Example.org ").text
    assert Citizen.objects.counted().get().user.email == ANNA
    assert client.session.session_key != key
    assert "To make them count" not in client.get(f"{STUDY}trips/").text
    assert citizen_of(by_code(ANNA)).trips.get().name == "home → work"


def test_signing_up_with_another_persons_address_takes_nothing_from_them(study):
    squatter, _ = sign_up(ANNA, "the squatter's password")
    guest("lair", squatter)
    assert find_account(ANNA) is None
    assert account_of(squatter) and not Citizen.objects.counted().exists()
    squatters_code = last_code()

    anna = guest()
    anna.post("/accounts/email/", {"email": ANNA})
    assert "code is wrong" in anna.post(CONFIRM, {"code": squatters_code}).text
    anna.post(CONFIRM, {"code": last_code()})
    assert Citizen.objects.counted().get().trips.get().name == "home → work"
    assert account_of(by_password(ANNA, "the squatter's password")) == account_of(squatter) != account_of(anna)


def test_a_password_left_in_a_browser_does_not_open_the_next_persons_account(study):
    shared, _ = sign_up("mallory@example.org")
    elsewhere = by_password("mallory@example.org", PASSWORD)
    assert account_of(elsewhere) == account_of(shared)
    confirm(shared, ANNA)
    assert account_of(elsewhere) is None
    assert account_of(by_password(ANNA, PASSWORD)) is None


def test_the_password_from_signing_up_works_before_and_after_confirming(study):
    client, _ = sign_up(ANNA)
    assert account_of(by_password(ANNA, PASSWORD)) == account_of(client)
    client.post(CONFIRM, {"code": last_code()})
    assert account_of(by_password("ANNA@example.org", PASSWORD)) == find_account(ANNA) == account_of(client)


@pytest.mark.parametrize(
    ("url", "form"),
    [
        ("/accounts/signup/", {"password1": PASSWORD}),
        (SIGN_IN, {}),
        (SIGN_IN, {"password": "not the password"}),
        ("/accounts/password/reset/", {}),
    ],
)
def test_no_page_or_email_tells_whether_an_address_has_an_account(study, url, form):
    def seen(email):
        mail.outbox.clear()
        page = Client().post(url, {"email": email, "login": email} | form, follow=True)
        text = page.text + "".join(sent.subject + sent.body for sent in mail.outbox)
        return page.redirect_chain, re.sub(r'value="\w{64}"|\d{4} \d{4}', "", text.replace(email, ""))

    assert seen("planner@example.org") == seen("nobody@example.org")


def test_a_code_allows_five_tries_and_lasts_an_hour(study, client, monkeypatch):
    client.post(SIGN_IN, {"login": ANNA})
    wrong = f"{(int(last_code().replace(' ', '')) + 1) % 10**8:08}"
    for _ in range(5):
        assert "code is wrong" in client.post(CONFIRM, {"code": wrong}).text
    assert "too many tries" in client.post(CONFIRM, {"code": last_code()}).text
    client.post(CONFIRM, {"again": 1})
    later = time.time() + 3601
    monkeypatch.setattr("frontend.accounts.emailed_codes.time.time", lambda: later)
    assert "more than an hour old" in client.post(CONFIRM, {"code": last_code()}).text
    assert find_account(ANNA) is None


def test_a_late_first_code_works_but_not_for_another_address(study, client):
    client.post(SIGN_IN, {"login": ANNA})
    first = last_code()
    client.post(CONFIRM, {"again": 1})
    client.post(CONFIRM, {"code": f" {first.replace(' ', '-')}."})
    assert account_of(client).email == ANNA

    other = Client()
    other.post(SIGN_IN, {"login": "mallory@example.org"})
    own = last_code()
    other.post(SIGN_IN, {"login": "planner@example.org"})
    other.post(CONFIRM, {"code": own})
    assert account_of(other) is None


def test_a_stranger_can_neither_flood_a_mailbox_nor_lock_its_owner_out(study):
    def ask(address, tag=""):
        return Client().post(SIGN_IN, {"login": f"anna{tag}@example.org"}, REMOTE_ADDR=address).status_code

    assert [ask("192.0.2.1", f"+{number}") for number in range(7)] == [302] * 5 + [429] * 2
    assert ask("192.0.2.2") == 302
    assert len(mail.outbox) == 6

    for _ in range(11):
        last = Client().post(SIGN_IN, {"login": "planner@example.org", "password": "guess"}, REMOTE_ADDR="192.0.2.1")
    assert last.status_code == 429 and int(last["Retry-After"]) <= 900
    assert account_of(by_password("planner@example.org", PASSWORD, REMOTE_ADDR="192.0.2.2"))


def test_one_mailbox_counts_once_however_it_is_spelt(study):
    spellings = ["a.n.na@gmail.com", "anna+1@gmail.com", "Anna+2@googlemail.com"]
    clients = [guest() for _ in spellings]
    for client, email in zip(clients, spellings, strict=True):
        confirm(client, email)
    assert [citizen_of(client).confirmed for client in clients] == [True, False, False]
    assert "Another spelling" in clients[1].get(f"{STUDY}trips/").text
    clients[0].post("/accounts/erase/", {"sure": "on"})
    assert [citizen_of(client).confirmed for client in clients[1:]] == [True, False]
    assert mailbox_of("an.na@example.org") != mailbox_of(ANNA)


def test_a_guests_answers_follow_them_into_their_account(study):
    anna = create_account(ANNA, PASSWORD)
    client = guest()
    former = account_of(client)
    client.post(SIGN_IN, {"login": ANNA, "password": PASSWORD})
    assert Citizen.objects.counted().get(user=anna).trips.count() == 1
    assert not User.objects.filter(pk=former.pk).exists()


@pytest.mark.parametrize(("keep", "trip"), [("old", "home → work"), ("new", "flat → work")])
def test_someone_who_answered_twice_chooses_which_answers_stay(citizen, keep, trip):
    Citizen.objects.update(excluded=True)
    client = guest("flat")
    page = confirm(client, "citizen@example.org")
    assert "home → work" in page.text and "flat → work" in page.text
    assert Citizen.objects.filter(confirmed=True).count() == 1
    client.post("/accounts/answers/", {"keep": keep, "citizen": page.context["both"]["new"].pk})
    kept = Citizen.objects.get()
    assert (kept.user, kept.confirmed, kept.excluded, Trip.objects.get().name) == (citizen.user, True, True, trip)
    assert not citizen.user.spares.exists()


def test_an_account_from_before_confirmation_still_signs_in_and_counts(unproven):
    client = by_password(ANNA, PASSWORD)
    recount(Citizen.objects.all())
    assert Citizen.objects.counted().get() == citizen_of(client) == unproven
    confirm(client, ANNA)
    assert account_of(by_password(ANNA, PASSWORD)) == unproven.user


def test_the_owner_of_an_unproven_address_takes_the_account_from_whoever_made_it(unproven):
    squatter = by_password(ANNA, PASSWORD)
    assert citizen_of(by_code(ANNA)) == unproven
    assert account_of(squatter) is None
    assert account_of(by_password(ANNA, PASSWORD)) is None


def test_resetting_a_password_signs_other_devices_out(citizen, client):
    thief = by_password("citizen@example.org", PASSWORD)
    client.post("/accounts/password/reset/", {"email": "citizen@example.org"})
    url = client.post(CONFIRM, {"code": last_code()}).url
    assert "too common" in client.post(url, {"password1": "password", "password2": "password"}).text
    assert "differ" in client.post(url, {"password1": "a fine new one", "password2": "another"}).text
    client.post(url, {"password1": "a fine new one", "password2": "a fine new one"})
    assert client.get("/accounts/").status_code == 200
    assert account_of(thief) is None
    assert account_of(by_password("citizen@example.org", "a fine new one")) == citizen.user
    assert "password was changed" in mail.outbox[-1].body


def test_changing_the_address_takes_a_recent_sign_in_and_tells_the_old_one(citizen):
    left_open = client_of(citizen.user)
    for url in ("/accounts/email/", "/accounts/password/change/"):
        assert left_open.post(url, {"email": "thief@example.org"}).url.startswith(SIGN_IN)
    client = by_password("citizen@example.org", PASSWORD)
    assert "belongs to another account" in confirm(client, "planner@example.org").text
    confirm(client, ANNA)
    assert find_account(ANNA) == citizen.user and find_account("citizen@example.org") is None
    assert mail.outbox[-1].to == ["citizen@example.org"]


@pytest.mark.parametrize(
    "target", ["https://elsewhere.example/", "//elsewhere.example/", "/\\elsewhere.example", "home"]
)
def test_signing_in_never_leads_to_another_site(study, client, target):
    assert client.post(SIGN_IN, {"login": "planner@example.org", "password": PASSWORD, "next": target}).url == "/"


def test_only_wrong_passwords_use_up_an_accounts_attempts(citizen, monkeypatch):
    monkeypatch.setattr("surveys.people.rate_limits.time", SimpleNamespace(time=lambda: 2_000_000_000))

    def attempt(password):
        return Client().post("/accounts/login/", {"login": "citizen@example.org", "password": password}).status_code

    assert [attempt(PASSWORD) for _ in range(12)] == [302] * 12
    assert [attempt("a wrong one") for _ in range(11)] == [200] * 10 + [429]


@pytest.mark.parametrize(("keep", "place"), [("new", "flat"), ("old", "home")])
def test_a_second_spelling_is_told_why_it_does_not_count_and_can_join_the_first(study, keep, place):
    confirm(guest("home"), "anna@example.org")
    confirm(second := guest("flat"), "anna+town@example.org")
    Study.objects.update(questions_per_round=0)
    page = second.get(f"{STUDY}questions/").text
    assert "do not count yet" in page and "Enter the other address" in page and "anna@example.org" not in page

    choice = confirm(second, "anna@example.org")
    second.post("/accounts/answers/", {"keep": keep, "citizen": choice.context["both"]["new"].pk})
    left = study.citizens.get()
    assert (left.confirmed, left.user.email, left.trips.get().name) == (True, "anna@example.org", f"{place} → work")
    assert account_of(second) == left.user


def test_a_guests_old_tab_still_answers_once_their_account_turns_out_to_have_answers(study):
    confirm(guest("home"), "anna@example.org")
    second = guest("flat")
    question = second.get(f"{STUDY}questions/", follow=True)
    confirm(second, "anna@example.org")
    page = second.post(question.request["PATH_INFO"], {"seen": question.context["seen"], "reply": "none"}, follow=True)
    assert (page.request["PATH_INFO"], study.answers().get().place.name) == ("/accounts/answers/", "flat")


def test_being_turned_away_in_a_rush_uses_up_no_attempts(study, client, monkeypatch):
    def busy(*_, **__):
        raise RateLimited(2)

    form = {"login": "planner@example.org", "password": PASSWORD}
    with monkeypatch.context() as rush:
        rush.setattr("django.contrib.auth.authenticate", busy)
        assert {client.post(SIGN_IN, form).status_code for _ in range(12)} == {429}
    assert client.post(SIGN_IN, form).status_code == 302
