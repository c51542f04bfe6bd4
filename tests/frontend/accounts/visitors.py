"""What a person does in a browser, in one call each."""

import re

from django.core import mail
from django.test import Client

from surveys.models import Citizen, User

STUDY = "/studies/village/"
SIGN_IN, CONFIRM = "/accounts/login/", "/accounts/login/code/confirm/"


def guest(place="home", client=None):
    """A browser in which someone has entered one trip."""
    client = client or Client()
    response = client.post(f"{STUDY}trips/", {"first": place, "second": "work", "per_week": 5})
    assert response.status_code == 302
    return client


def account_of(client):
    return User.objects.filter(pk=client.session.get("_auth_user_id")).first()


def citizen_of(client):
    return Citizen.objects.get(user=account_of(client))


def last_code():
    return re.search(r"\d{4} \d{4}", mail.outbox[-1].body)[0]


def confirm(client, email):
    client.post("/accounts/email/", {"email": email})
    return client.post(CONFIRM, {"code": last_code()}, follow=True)


def by_code(email):
    client = Client()
    client.post(SIGN_IN, {"login": email})
    client.post(CONFIRM, {"code": last_code()})
    return client


def by_password(email, password, **extra):
    client = Client()
    client.post(SIGN_IN, {"login": email, "password": password}, **extra)
    return client
