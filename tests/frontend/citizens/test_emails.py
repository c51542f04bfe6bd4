import re

import pytest
from django.test import Client

from surveys.models import Citizen, Question, Study, User
from surveys.participation import emails
from surveys.participation.trips import add_trip
from surveys.people.accounts import create_account
from surveys.studies.after_round import follow_up
from tests.conftest import PASSWORD, client_of, run_worker


@pytest.fixture
def announce(study, citizen):
    """Says that a round has finished, whose questions are all those that are open."""
    finished = study.rounds.create(number=1, seed=0, status="done")

    def send():
        Question.objects.update(round=finished)
        follow_up(finished.pk)
        run_worker()

    return send


def test_each_citizen_gets_one_email_in_their_language(study, announce, mailoutbox, monkeypatch):
    monkeypatch.setattr(emails, "BATCH", 2)
    Study.objects.update(name="Mill & <Inn>\nBcc: x")
    for name in ("a", "b", "unasked"):
        other = study.citizens.create(user=create_account(f"{name}@example.org", PASSWORD), language="de")
        if name != "unasked":
            add_trip(other, ["Zuhause"], 1)
    announce()
    announce()
    assert [(mail.to, mail.subject) for mail in mailoutbox] == [
        (["citizen@example.org"], "New questions: Mill & <Inn> Bcc: x"),
        (["a@example.org"], "Neue Fragen: Mill & <Inn> Bcc: x"),
        (["b@example.org"], "Neue Fragen: Mill & <Inn> Bcc: x"),
    ]


def test_the_link_leads_to_ones_own_question_even_on_another_device(citizen, announce, mailoutbox, client):
    announce()
    link = re.search(r"https?://[^/]+(\S+)", mailoutbox[0].body)[1]
    assert "best for “home”" in client_of(citizen.user).get(link, follow=True).text
    assert client.get(link, follow=True).request["PATH_INFO"] == "/accounts/login/"


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (User, {"email": ""}),
        (Citizen, {"confirmed": False}),
        (Citizen, {"wants_email": False}),
        (Study, {"state": "closed"}),
    ],
)
def test_who_gets_no_email(announce, mailoutbox, model, change):
    model.objects.update(**change)
    announce()
    assert mailoutbox == []


def test_one_click_unsubscribes_and_looking_does_not(citizen, announce, mailoutbox):
    announce()
    mail, program = mailoutbox[0], Client(enforce_csrf_checks=True)
    link = mail.extra_headers["List-Unsubscribe"].strip("<>")
    assert link in mail.body
    assert mail.extra_headers["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert "Stop the emails" in program.get(link).text
    assert program.post(link.replace(f"/{citizen.pk}.", f"/{citizen.pk + 1}.")).status_code == 404
    assert Citizen.objects.get().wants_email
    assert "no more emails" in program.post(link, {"List-Unsubscribe": "One-Click"}).text
    assert not Citizen.objects.get().wants_email
    client_of(citizen.user).post("/studies/village/answers/", {"wants_email": "on"})
    assert Citizen.objects.get().wants_email
