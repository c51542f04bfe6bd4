import re
from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.test import Client
from django.utils import timezone

from frontend.api import paging
from surveys.models import ApiToken, Erasure, RoundInputs, User
from surveys.people import rate_limits
from surveys.people.teams import remove_member, set_role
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


@pytest.mark.parametrize("leave", [remove_member, lambda member: set_role(member, "clerk")])
def test_a_token_stays_dead_when_its_owner_comes_back(study, api, leave):
    member = study.members.get(role="analyst")
    set_role(member, "planner")
    assert api.get(ROOT).status_code == 200
    leave(member)
    study.members.update_or_create(user=member.user, defaults={"role": "analyst"})
    assert refusal(api.get(ROOT)) == (401, "unauthorised")


def test_the_upgrade_revokes_the_tokens_of_former_members(study, secret, planner):
    planner.post(address("tokens", study), {"name": "kept"})
    study.members.filter(role="analyst").delete()
    import_module("surveys.migrations.0007_outlook_index_and_old_tokens").revoke_former_members_tokens(apps, None)
    assert [token.name for token in ApiToken.objects.all()] == ["kept"]


def test_paging_reads_the_inputs_once_and_notices_an_erasure(study, play_round, api, monkeypatch):
    study.surrogate = "none"
    study.save()
    play_round()
    reads = []
    in_pieces = RoundInputs.in_pieces
    monkeypatch.setattr(RoundInputs, "in_pieces", lambda inputs: reads.append(inputs) or in_pieces(inputs))
    monkeypatch.setattr(paging, "BLOCK_ROWS", 16)

    def all_pages():
        pages = [api.get(f"{ROOT}rounds/1/answers/?page_size=7").json()]
        while pages[-1]["next"]:
            pages.append(api.get(pages[-1]["next"]).json())
        return [row for page in pages for row in page["results"]]

    before = all_pages()
    assert (len(before) > 60, len(reads)) == (True, 2)  # for the first page, and for all others
    assert before == api.get(f"{ROOT}rounds/1/answers.json").json()
    Erasure.objects.create(study=study, citizen_key=study.citizens.order_by("pk").last().pk)
    after = all_pages()
    assert len(after) < len(before)
    assert after == api.get(f"{ROOT}rounds/1/answers.json").json()


def test_an_analyst_cannot_revoke_a_planners_token(study, planner, analyst):
    planner.post(address("tokens", study), {"name": "theirs"})
    assert analyst.post(address("revoke_token", study, ApiToken.objects.get().pk)).status_code == 404


def test_the_rate_is_limited(api, monkeypatch):
    monkeypatch.setitem(rate_limits.LIMITS, "api", rate_limits.Limit(2, 10**9))
    answers = [api.get(ROOT) for _ in range(3)]
    assert answers[1].status_code == 200 and refusal(answers[2]) == (429, "too_fast") and answers[2]["Retry-After"]
