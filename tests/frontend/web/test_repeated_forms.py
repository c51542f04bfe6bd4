"""Twice, late or at once. tests/access/test_repeats.py walks every form; these look closer at a few."""

import re
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from datetime import timedelta
from threading import Barrier

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from frontend.web import repeated_forms
from surveys.models import Answer, Citizen, Submission, Trip, User
from surveys.people.accounts import create_account
from surveys.people.retention import tidy_up
from surveys.people.submissions import ABANDONED_AFTER, REMEMBERED_FOR
from tests.conftest import PASSWORD
from tests.frontend.accounts.visitors import CONFIRM, account_of, last_code

TRIPS = "/studies/village/trips/"
TRIP = {"first": "home", "second": "work", "per_week": 5}


def browser(cookies=None, origin="http://testserver"):
    client = Client(enforce_csrf_checks=True, headers={"Accept": "text/html"} | ({"Origin": origin} if origin else {}))
    if cookies:
        client.cookies = deepcopy(cookies)
    return client


def filled_in(client, url, fields):
    """The form of a page that is opened now."""
    page = client.get(url, follow=True).text
    return dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page)) | fields


def send(client, url, fields):
    return client.post(url, filled_in(client, url, fields), follow=True)


def ready_to_confirm(client):
    send(client, TRIPS, TRIP)
    send(client, "/accounts/email/", {"email": "ann@example.org"})
    return filled_in(client, CONFIRM, {"code": last_code()})


@pytest.fixture
def tokens_page(study):
    client = browser()
    client.force_login(study.members.get(role="planner").user)
    return client, reverse("admin:tokens", args=[study.pk])


def test_a_double_tap_on_confirm_leaves_the_citizen_signed_in(study):
    client = browser()
    form = ready_to_confirm(client)
    impatient = browser(client.cookies)  # it never gets the first response
    client.post(CONFIRM, form)
    assert "Your email address is confirmed" in impatient.post(CONFIRM, form, follow=True).text
    assert account_of(impatient).email == "ann@example.org"


def test_another_browser_gets_no_session_by_sending_the_same_form(study):
    client, other = browser(), browser()
    form = ready_to_confirm(client)
    client.post(CONFIRM, form)
    other.get(TRIPS)
    assert other.post(CONFIRM, form).status_code == 403
    assert account_of(other) is None


@pytest.mark.django_db(transaction=True)
def test_taps_at_one_moment_on_add_trip_make_one_guest(study):
    first = browser()
    form, together = filled_in(first, TRIPS, TRIP), Barrier(3)

    def tap(client):
        together.wait()
        try:
            return client.post(TRIPS, form).cookies["sessionid"].value
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        sessions = set(pool.map(tap, [browser(first.cookies) for _ in range(3)]))
    assert (len(sessions), Citizen.objects.count(), Trip.objects.count()) == (1, 1, 1)


def test_a_reload_shows_the_same_api_token_which_the_database_cannot_tell(study, tokens_page):
    client, url = tokens_page
    form = filled_in(client, url, {"name": "Notebook"})
    first, second = (re.search(r"coa_[\w-]{40,}", client.post(url, form).text)[0] for _ in range(2))
    assert (first, study.tokens.count()) == (second, 1)
    assert bytes(Submission.objects.get().response).startswith(b"gAAAA")  # as whatever Fernet encrypts

    send(client, url, {"name": "Notebook"})
    assert study.tokens.count() == 2  # from a new page it is meant


@pytest.mark.parametrize("headers", [{}, {"Origin": "http://testserver", "Accept": "*/*"}])
def test_a_program_may_send_the_same_form_twice_on_purpose(study, headers):
    program, url = Client(enforce_csrf_checks=True, headers=headers), reverse("admin:tokens", args=[study.pk])
    program.force_login(study.members.get(role="planner").user)
    form = filled_in(program, url, {"name": "Notebook"})
    program.post(url, form)
    program.post(url, form)
    assert study.tokens.count() == 2


def test_a_response_is_not_given_again_once_its_session_has_ended(study, tokens_page):
    client, url = tokens_page
    form = filled_in(client, url, {"name": "Notebook"})
    token = re.search(r"coa_[\w-]{40,}", client.post(url, form).text)[0]
    Session.objects.all().delete()  # as a new password or an erasure in another browser does
    assert token not in client.post(url, form, follow=True).text


def test_the_next_person_at_a_browser_does_not_get_the_last_guests_response(study):
    client = browser()
    form = filled_in(client, TRIPS, TRIP)
    cookies_of_a_stranger = deepcopy(client.cookies)
    ended = client.post(TRIPS, form).cookies["sessionid"].value
    erase(client)
    assert browser(cookies_of_a_stranger).post(TRIPS, form).cookies["sessionid"].value != ended
    assert Trip.objects.count() == 1


def test_a_late_repeat_says_that_nothing_was_done(study, monkeypatch):
    monkeypatch.setattr(repeated_forms, "DOUBLE_TAP_SECONDS", -1)
    client = browser()
    form = filled_in(client, TRIPS, TRIP)
    client.post(TRIPS, form)
    assert "it was not done again" in client.post(TRIPS, form, follow=True).text


def test_a_refused_form_is_judged_afresh(study, tokens_page):
    client, url = tokens_page[0], reverse("admin:team", args=[study.pk])
    form = filled_in(client, url, {"email": "new@example.org", "role": "analyst"})
    assert client.post(url, form).context["form"].errors
    create_account("new@example.org", PASSWORD)
    client.post(url, form)
    assert study.members.count() == 3


def test_a_form_whose_process_died_can_be_sent_again_and_notes_expire(study, tokens_page):
    client, url = tokens_page
    form = filled_in(client, url, {"name": "Notebook"})
    client.post(url, form)
    study.tokens.all().delete()
    Submission.objects.update(response=None, received=timezone.now() - ABANDONED_AFTER)
    client.post(url, form)
    tidy_up()
    assert (study.tokens.count(), Submission.objects.count()) == (1, 1)
    Submission.objects.update(received=timezone.now() - REMEMBERED_FOR - timedelta(seconds=1))
    tidy_up()
    assert not Submission.objects.exists()


@pytest.mark.parametrize(
    ("origin", "saved", "offered_again"),
    [("http://testserver", True, False), (None, False, True), ("http://elsewhere.example", False, False)],
)
def test_a_rating_in_an_old_tab_after_signing_in(study, origin, saved, offered_again):
    client = browser()
    confirmation = ready_to_confirm(client)
    url = client.get("/studies/village/questions/").url
    rating = filled_in(client, url, {"reply": "0.75", "site": study.sites.get(code="mill").pk})
    client.post(CONFIRM, confirmation)
    page = browser(client.cookies, origin).post(url, rating, follow=True).text
    assert (Answer.objects.exists(), "Send it again" in page) == (saved, offered_again)
    assert saved or "That was not saved" in page


@pytest.mark.parametrize(("url", "secret"), [("/accounts/login/", "password"), ("/code/", "code")])
def test_no_password_or_personal_code_is_put_into_a_page(study, url, secret):
    client = browser()
    old = filled_in(client, url, {"login": "planner@example.org", secret: PASSWORD})
    client.post(CONFIRM, ready_to_confirm(client))
    page = client.post(url, old).text
    assert "That was not saved" in page and PASSWORD not in page


def test_a_trip_from_an_erased_account_makes_no_new_guest(study):
    client = browser()
    send(client, TRIPS, TRIP)
    other_tab = browser(client.cookies)
    form = filled_in(other_tab, TRIPS, TRIP | {"second": "gym"})
    erase(client)
    assert "no longer signed in" in other_tab.post(TRIPS, form).text
    assert not Citizen.objects.exists()


def erase(client):
    return client.post("/accounts/erase/", filled_in(client, "/accounts/erase/", {"sure": "on"}))


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("meanwhile", ["trip", "answer"])
def test_an_erasure_holds_whatever_the_same_session_sends_at_that_moment(study, meanwhile):
    def post(url, form):
        together.wait()
        try:
            other = browser(client.cookies)
            other.raise_request_exception = False
            return other.post(url, form).status_code
        finally:
            connection.close()

    for _ in range(8):
        client, together = browser(), Barrier(2)
        send(client, TRIPS, TRIP)
        url = TRIPS if meanwhile == "trip" else client.get("/studies/village/questions/").url
        forms = [
            filled_in(client, "/accounts/erase/", {"sure": "on"}),
            filled_in(client, url, TRIP | {"second": "gym", "reply": "none"}),
        ]
        with ThreadPoolExecutor(2) as pool:
            erased, other = pool.map(post, ["/accounts/erase/", url], forms)
        assert erased == 302 and other < 500
        assert (Citizen.objects.count(), User.objects.filter(email="").count()) == (0, 0)
