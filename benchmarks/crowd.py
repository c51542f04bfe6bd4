"""Accounts that answer through the real pages. Import this once Django is set up."""

import random
import threading
import time
from collections import Counter
from collections.abc import Iterable
from typing import Self

import requests
from django.conf import settings
from django.db import connection, transaction
from django.test import Client
from django.utils.crypto import get_random_string

from benchmarks.installation import browser
from benchmarks.replies import Given, fill_in
from benchmarks.services import wait_for
from surveys.models import Answer, Place, Question, Study, Trip, User

Cookies = dict[str, str]


def signed_in(user: User) -> Cookies:
    client = Client()
    client.force_login(user)
    session = client.cookies[settings.SESSION_COOKIE_NAME].value
    return {settings.SESSION_COOKIE_NAME: session, settings.CSRF_COOKIE_NAME: get_random_string(32)}


@transaction.atomic
def enrol(study: Study, citizens: int, trips: int) -> dict[int, Cookies]:
    """Signed-in citizens by their keys, each with a first question for both ends of every trip."""
    Study.objects.filter(pk=study.pk).update(questions_per_round=1000)
    enrolled, stop = {}, Trip.places.through
    for _ in range(citizens):
        user = User.objects.create_user(name := get_random_string(16), f"{name.lower()}@example.org")
        citizen = study.citizens.create(user=user)
        places = Place.objects.bulk_create(Place(citizen=citizen, name=f"place {n}") for n in range(2 * trips))
        made = Trip.objects.bulk_create(Trip(citizen=citizen, name=f"trip {n}", per_week=2) for n in range(trips))
        stop.objects.bulk_create(stop(trip=made[n // 2], place=place) for n, place in enumerate(places))
        Question.objects.bulk_create(Question(place=place) for place in places)
        enrolled[citizen.pk] = signed_in(user)
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")  # as it would by itself within a minute
    return enrolled


def lost(acknowledged: Iterable[Given]) -> set[Given]:
    return set(acknowledged) - set(Answer.objects.values_list("question", "site", "rating"))


class Visitor:
    def __init__(self, url: str, cookies: Cookies) -> None:
        self.url, self.cookies, self.session, self.rng = url, cookies, browser(), random.Random(0)

    def get(self, path: str) -> requests.Response:
        return self.session.get(self.url + path, cookies=self.cookies, timeout=60)

    def post(self, path: str, form: dict[str, str]) -> requests.Response:
        form = {"csrfmiddlewaretoken": self.cookies[settings.CSRF_COOKIE_NAME]} | form
        return self.session.post(self.url + path, form, cookies=self.cookies, timeout=60, allow_redirects=False)

    def answer(self, study: Study) -> Given:
        page = self.get(f"{study.get_absolute_url()}questions/")
        page.raise_for_status()
        path = page.url.removeprefix(self.url)
        form, given = fill_in(path, page.text, self.rng)
        reply = self.post(path, form)
        if reply.status_code != 302:
            raise requests.HTTPError(response=reply)
        return given


class Crowd:
    """Citizens who go on answering, whatever happens to the server."""

    def __init__(self, url: str, study: Study, size: int = 6) -> None:
        self.acknowledged: list[Given] = []
        self.refusals: Counter[int] = Counter()  # by status, 0 for no reply
        self.last_refusal = ""
        self._over = threading.Event()
        self.visitors = [Visitor(url, cookies) for cookies in enrol(study, size, 100).values()]
        self._threads = [threading.Thread(target=self._answer, args=(each, study)) for each in self.visitors]

    def _answer(self, visitor: Visitor, study: Study) -> None:
        while not self._over.is_set():
            try:
                self.acknowledged.append(visitor.answer(study))
                time.sleep(0.02)  # or a fast machine would use up the questions before the fault comes
            except requests.RequestException as error:
                if error.response is not None:
                    self.last_refusal = error.response.text
                self.refusals[0 if error.response is None else error.response.status_code] += 1
                time.sleep(0.2)
            except LookupError:
                return  # no question is left

    def wait_for_answers(self, more: int = 20) -> None:
        wanted = len(self.acknowledged) + more
        wait_for(f"{more} more answers", lambda: len(self.acknowledged) >= wanted)

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        for thread in self._threads:
            thread.join()
