import re
from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from surveys.models import ApiToken, User
from surveys.people import rate_limits
from tests.surveys.analysis.test_evaluations import address

ROOT = "/api/v1/studies/town/"


@pytest.fixture
def secret(study, analyst):
    return re.search(r"coa_[\w-]+", analyst.post(address("tokens", study), {"name": "notebook"}).text)[0]


@pytest.fixture
def api(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def refusal(response):
    return response.status_code, response.json()["error"]["code"]


def test_a_token_is_shown_once_and_kept_nowhere(study, analyst, secret):
    stored = [*ApiToken.objects.values(), *study.audit.values(), dict(analyst.session), analyst.cookies]
    assert secret not in analyst.get(address("tokens", study)).text + repr(stored)


def test_every_described_address_answers_as_described(study, play_round, api, analyst):
    play_round()
    described = Client().get("/api/v1/openapi.json").json()
    for path, operation in described["paths"].items():
        answer = api.get(described["servers"][0]["url"] + path.format(slug="town", number=1, name="study.json")).json()
        if schema := operation["get"]["responses"]["200"]["content"]["application/json"].get("schema"):
            assert list(answer) == schema["required"]
            if "results" in answer:
                assert list(answer["results"][0]) == schema["properties"]["results"]["items"]["required"]
    for name, link in api.get(f"{ROOT}rounds/1/").json()["files"].items():
        assert api.get(link).content == analyst.get(address("round_file", study, 1, name)).content

    rows, link = [], f"{ROOT}rounds/1/answers/?page_size=30"
    while link:
        page = api.get(link).json()
        rows, link = rows + page["results"], page["next"]
    assert len(rows) > 60 and rows == api.get(f"{ROOT}rounds/1/answers.json").json()
    log = list(study.audit.filter(kind="api").values_list("text", flat=True))
    assert sum("first time today" in text for text in log) == 1
    assert "Used the API token “notebook” to download study.json of round 1." in log
    assert not any("plan.csv" in text for text in log)


def test_refusals_are_json(study, api, analyst):
    assert refusal(analyst.get(ROOT)) == (401, "unauthorised")  # a session is no token
    assert refusal(Client(headers={"Authorization": "Bearer coa_ü"}).get(ROOT)) == (401, "unauthorised")
    assert refusal(Client(enforce_csrf_checks=True).post(ROOT)) == (405, "read_only")
    for path in ("/api/v1/studies/village/", "/api/v1/what", f"{ROOT}rounds/9/", f"{ROOT}rounds/{'9' * 30}/plan/"):
        assert refusal(api.get(path)) == (404, "not_found")
    for query in ("page=0", "page=x", "page=²", "page_size=20001", "limit=5", f"page={'9' * 5000}"):
        assert refusal(api.get(f"{ROOT}rounds/?{query}")) == (400, "bad_request")


def test_a_token_follows_its_owner(study, api, planner):
    member = study.members.filter(user__email="analyst@example.org")
    member.update(role="clerk")
    assert refusal(api.get(ROOT)) == (403, "forbidden")
    member.update(role="analyst")
    assert api.get(ROOT).json()["name"] == "Town"
    User.objects.filter(email="analyst@example.org").update(is_active=False)
    assert refusal(api.get(ROOT)) == (403, "forbidden")
    ApiToken.objects.update(expires=timezone.now() - timedelta(seconds=1))
    assert "expired" in api.get(ROOT).json()["error"]["message"]
    planner.post(address("revoke_token", study, ApiToken.objects.get().pk))
    assert "revoked" in api.get(ROOT).json()["error"]["message"]


def test_an_analyst_cannot_revoke_a_planners_token(study, planner, analyst):
    planner.post(address("tokens", study), {"name": "theirs"})
    assert analyst.post(address("revoke_token", study, ApiToken.objects.get().pk)).status_code == 404


def test_the_rate_is_limited(api, monkeypatch):
    monkeypatch.setitem(rate_limits.LIMITS, "api", rate_limits.Limit(2, 10**9))
    answers = [api.get(ROOT) for _ in range(3)]
    assert answers[1].status_code == 200 and refusal(answers[2]) == (429, "too_fast") and answers[2]["Retry-After"]
