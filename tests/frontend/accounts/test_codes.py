import csv
import io
import re

import pytest
from django.test import Client
from django.urls import reverse

from surveys.models import AuditEntry, Citizen, CodeBatch, PersonalCode, Study
from surveys.people.codes import codes_of, draw_batch, save_batch, tidy
from surveys.people.rate_limits import LIMITS, Limit
from tests.conftest import client_of
from tests.frontend.accounts.visitors import STUDY, account_of, citizen_of, confirm, guest


@pytest.fixture
def batch(study):
    return save_batch(draw_batch(study, "Households", 3, study.districts.create(name="North", population=900)))


@pytest.fixture
def codes(batch):
    return [code for _, code in codes_of(batch)]


def enter(code, client=None):
    client = client or Client()
    client.page = client.post("/code/", {"code": code}, follow=True)
    return client


def panel(name, batch):
    return reverse(f"admin:{name}", args=[batch.study_id, batch.pk])


def test_a_planner_makes_codes_that_the_letters_and_the_table_agree_on(study, planner):
    url = reverse("admin:new_codes", args=[study.pk])
    assert "100000" in planner.post(url, {"name": "All", "size": "100,001"}).text.replace(",", "")
    for _ in range(2):
        planner.post(url, {"name": "All", "size": "3"})
    batch = CodeBatch.objects.get()
    rows = list(csv.DictReader(io.StringIO(planner.get(panel("code_list", batch)).content.decode("utf-8-sig"))))
    letters = planner.get(panel("code_letters", batch)).text
    assert re.findall(r'class="code">([\w-]+)<', letters) == [row["code"] for row in rows]
    assert len({row["code"] for row in rows}) == letters.count("<svg") == 3

    scanner = Client()
    assert rows[0]["code"] in scanner.get(rows[0]["link"]).text
    assert not Citizen.objects.exists()

    planner.post(panel("code_batch", batch), {"action": "lock"})
    assert {planner.get(panel(name, batch)).status_code for name in ("code_list", "code_letters")} == {302}
    stored = str([list(model.objects.values()) for model in (CodeBatch, PersonalCode, AuditEntry)])
    assert not any(text in stored for row in rows for text in (row["code"], tidy(row["code"]), batch.seed))
    assert citizen_of(enter(rows[0]["link"])).confirmed


def test_codes_outlive_a_new_secret_key_and_are_not_misprinted_under_it(batch, codes, settings, study):
    settings.SECRET_KEY = "another key " * 5
    assert citizen_of(enter(codes[0])).confirmed
    planner = client_of(study.members.get(role="planner").user)
    assert planner.get(panel("code_list", batch)).status_code == 302


@pytest.mark.parametrize("typed", ["o1v5-abcd-efgh-jk10", " 0iU5 ABCD\u00a0EFGH–JKlO\n", "０１Ｖ５.abcd_efgh jk|0"])
def test_a_code_is_read_as_it_was_meant(typed):
    assert tidy(typed) == "01V5ABCDEFGHJK10"


def test_a_code_is_one_account_with_its_district(codes):
    first = guest(client=enter(codes[0]))
    citizen = Citizen.objects.counted().get()
    assert (citizen.district.name, citizen.user.email) == ("North", "")
    assert citizen_of(enter(codes[0].lower())) == citizen
    # A second letter on the same phone is a second person.
    assert citizen_of(enter(codes[1], first)) != citizen
    assert citizen.trips.count() == 1


def test_a_guest_confirms_with_a_code(codes):
    client = enter(codes[0], guest())
    assert Citizen.objects.counted().get() == citizen_of(client)
    assert citizen_of(client).trips.count() == 1


def test_a_letter_never_opens_an_account_with_an_address(codes, planner):
    enter(codes[0], planner)
    assert citizen_of(planner).district.name == "North"
    assert "already" in enter(codes[1], planner).page.text
    confirm(enter(codes[1]), "anna@example.org")
    for code in codes[:2]:
        finder = enter(code)
        assert account_of(finder) is None and "Sign in to that account" in finder.page.text


def test_revoking_signs_out_and_uncounts_until_it_is_undone(batch, codes, planner):
    holder, other = guest(client=enter(codes[0])), enter(codes[1])
    url = reverse("admin:revoke_code", args=[batch.study_id])
    assert "no such letter" in planner.post(url, {"letter": "999-1"}).text
    planner.post(url, {"letter": f"l{batch.pk} - 1"})
    assert account_of(holder) is None and Citizen.objects.counted().get() == citizen_of(other)
    assert "withdrawn" in enter(codes[0]).page.text
    planner.post(url, {"letter": codes[0], "restore": 1})
    planner.post(panel("code_batch", batch), {"action": "revoke_unused"})
    assert Citizen.objects.counted().count() == 2
    assert "withdrawn" in enter(codes[2]).page.text


def test_a_study_can_count_letters_only(citizen, codes, planner):
    holder, url = enter(codes[0]), reverse("admin:who_counts", args=[citizen.study_id])
    planner.post(url, {"codes_only": "on"})
    late = guest()
    confirm(late, "anna@example.org")
    assert Citizen.objects.counted().get() == citizen_of(holder)
    assert "code from your letter" in late.get(f"{STUDY}trips/").text
    enter(codes[1], late)
    assert Citizen.objects.counted().count() == 2
    planner.post(url, {})
    assert Citizen.objects.counted().count() == 3


def test_guessing_is_limited_and_right_codes_use_none_of_the_limit(codes, monkeypatch):
    monkeypatch.setitem(LIMITS, "wrong_code", Limit(2, 600))
    assert {enter(code).page.status_code for code in codes} == {200}
    assert [enter(digit * 16).page.status_code for digit in "123"] == [200, 200, 429]
    assert enter(codes[0]).page.status_code == 429


def test_a_closed_study_takes_no_new_code(codes):
    Study.objects.update(state="closed")
    assert "not taking answers" in enter(codes[0]).page.text
    assert not PersonalCode.objects.exclude(user=None).exists()
