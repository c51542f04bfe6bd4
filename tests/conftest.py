import pytest
from django.test import Client

from coa.background.queue import drain
from surveys.accounts import create_account
from surveys.asking import Shelf, add_trip, fingerprint, record_answer
from surveys.limits import forget_unsaved
from surveys.models import Question, Study

PASSWORD = "a long test password"


@pytest.fixture(autouse=True)
def _fresh_rate_limits():
    forget_unsaved()


@pytest.fixture
def study(db):
    """Three sites, a planner and an analyst."""
    study = Study.objects.create(name="Village", budget=70, period="week")
    for code, lon, cost in (("mill", 25.0, 30), ("inn", 25.005, 30), ("quay", 25.03, 40)):
        study.sites.create(code=code, name=code.title(), lat=60, lon=lon, build_cost=cost, run_cost=5)
    study.members.create(user=create_account("planner@example.org", PASSWORD, is_staff=True), role="planner")
    study.members.create(user=create_account("analyst@example.org", PASSWORD), role="analyst")
    return study


@pytest.fixture
def citizen(study):
    """Travels from home to work, and has not answered yet."""
    citizen = study.citizens.create(user=create_account("citizen@example.org", PASSWORD))
    add_trip(citizen, ["home", "work"], 8)
    return citizen


@pytest.fixture
def answered(study, citizen):
    answer(citizen, "home", "mill")
    answer(citizen, "work", "quay")
    return study


@pytest.fixture
def planner(study):
    return client_of(study.members.get(role="planner").user)


@pytest.fixture
def analyst(study):
    return client_of(study.members.get(role="analyst").user)


def client_of(user):
    client = Client()
    client.force_login(user)
    return client


def open_question(citizen, place):
    return Question.objects.get(place__citizen=citizen, place__name=place, state="open")


def answer(citizen, place, code, rating=1.0):
    question, study = open_question(citizen, place), citizen.study
    site = study.sites.current().get(code=code).pk if code else None
    record_answer(question, site, rating if code else 0, seen=fingerprint(Shelf.of(study).shown(question)))


def run_worker():
    drain()
