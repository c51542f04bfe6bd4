import pytest
from django.urls import reverse

from surveys.participation.trips import add_trip
from tests.conftest import answer, run_worker


@pytest.fixture
def finished(answered, play_round):
    """The plan is the mill and the quay, for a commuter's 8 uses. Someone with 3 uses wants the inn."""
    answered.surrogate = "none"
    answered.save()
    for code, district in (("mill", "West"), ("inn", "Middle"), ("quay", "East")):
        answered.sites.filter(code=code).update(district=district)
    other = answered.citizens.create()
    add_trip(other, ["flat"], 3)
    answer(other, "flat", "inn")
    return play_round()


@pytest.fixture
def url(study):
    return lambda name, *args: reverse(f"admin:{name}", args=[study.pk, *args])


@pytest.fixture
def run_tool(study, finished, planner, url):
    def run(tool, **typed):
        if tool in ("what_if", "why"):
            response = planner.post(url(f"decision_{tool}"), {"budget": "70", "contingency": "0"} | typed)
        else:
            response = planner.post(
                url("decision_start", tool), {f"{tool}-{name}": text for name, text in typed.items()}
            )
        assert response.status_code == 302, response.text
        run_worker()
        run = study.decision_runs.first()
        assert run.status == "done", run.failure
        return run

    return run
