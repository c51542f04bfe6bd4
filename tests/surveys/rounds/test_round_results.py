"""A round's results as typed objects, and the JSON that they stand for."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ml.advise import advise
from ml.common.summaries import Coverage, Diagnostics, Weighting
from ml.usage.formats import parse_study
from surveys.models import Round
from tests.ml.common.test_population import two_sides
from tests.surveys.rounds.stored import site_row

RELEASED = Path(__file__).parents[2] / "released"
FIELDS = ("terms", "sites", "plan", "diagnostics", "coverage", "weighting")


def released_rounds(dump):
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript((RELEASED / dump).read_text(encoding="utf-8"))
        database.row_factory = sqlite3.Row
        rows = [dict(row) for row in database.execute("SELECT * FROM surveys_round WHERE status = 'done'")]
    return [Round(**{field: json.loads(row[field]) for field in FIELDS if field in row}) for row in rows]


@pytest.mark.parametrize("dump", ["release-0.1.0.sql", "version-1.sql"])
def test_every_released_round_is_read_with_all_its_keys_and_no_others(dump):
    rounds = released_rounds(dump)
    assert len(rounds) >= 2
    for old in rounds:
        results = old.results
        assert results.settings.as_json() == old.terms
        assert [site.as_json() for site in results.sites] == old.sites
        assert results.diagnostics.as_json() == old.diagnostics
        assert (results.coverage.as_json() if results.coverage else {}) == old.coverage
        assert [site.id for site in results.chosen_sites] == results.plan.sites


def test_a_new_round_stores_the_keys_of_the_release(answered, play_round):
    answered.sites.filter(code="inn").update(name="", district="Hill")
    new, old = play_round(), released_rounds("version-1.sql")[0]
    for field in ("terms", "plan", "diagnostics", "coverage"):
        assert getattr(new, field).keys() >= getattr(old, field).keys()
    mill, inn, _ = new.sites
    assert mill.keys() >= old.sites[0].keys()
    assert inn.keys() ^ mill.keys() == {"name", "district"}
    assert [site.label for site in new.results.sites] == ["Mill", "inn", "Quay"]


@pytest.mark.parametrize("kind", ["rating", "usage"])
def test_advice_holds_its_summaries_as_plain_dicts(kind):
    advice = advise(parse_study(two_sides(kind)))
    for part, summary in (
        (advice.diagnostics, Diagnostics),
        (advice.coverage, Coverage),
        (advice.weighting, Weighting),
    ):
        assert part == json.loads(json.dumps(part)) == summary.from_json(part).as_json()
    assert ("trips" in advice.diagnostics) == (kind == "rating")
    assert ("reported_value" in advice.diagnostics) == (kind == "usage")


def test_a_field_is_parsed_once_and_again_when_it_is_reloaded(study):
    finished = study.rounds.create(number=1, seed=0, status="done", sites=[site_row("mill")])
    assert finished.results.sites is finished.results.sites
    study.rounds.update(sites=[site_row("quay", since_removed=1)])
    finished.refresh_from_db()
    assert list(finished.results.sites_by_id) == ["quay"]


def test_reading_one_field_loads_no_other(study, django_assert_num_queries):
    study.rounds.create(number=1, seed=0, status="done", diagnostics={"answers": 7})
    finished = Round.objects.only("diagnostics").get()
    with django_assert_num_queries(0):
        assert finished.answer_count == 7
