import pytest

from surveys.participation.trips import add_trip
from surveys.studies.lifecycle import close_study
from tests.conftest import answer, run_worker


def add_citizens(study, count, site, *, district=None, **fields):
    """Each has one place, and says that the site suits it perfectly."""
    for _ in range(count):
        citizen = study.citizens.create(district=district, **fields)
        add_trip(citizen, ["home"], 2)
        answer(citizen, "home", site)


@pytest.fixture
def town(study):
    """Twelve want the mill, eleven the inn, and three the quay. There is money for the first two."""
    study.service, study.surrogate = "charging", "none"
    study.save()
    for name, population, count, site in (("West", 600, 12, "mill"), ("Mid", 500, 11, "inn"), ("East", 900, 3, "quay")):
        add_citizens(study, count, site, district=study.districts.create(name=name, population=population))
    return study


@pytest.fixture
def closed(town):
    close_study(town, None)
    run_worker()
    return town
