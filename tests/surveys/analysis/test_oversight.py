"""Screening and the audit log."""

import re

import pytest
from django.db import OperationalError

from surveys.analysis.pseudonyms import Pseudonyms
from surveys.audit import record
from surveys.models import AuditEntry, DecisionRun, Study, Suspicion
from surveys.participation.trips import add_trip
from tests.conftest import answer, run_worker
from tests.surveys.analysis.test_evaluations import address


@pytest.fixture
def ring(study, planner):
    """Six accounts with the same trip and answers, screened."""
    copies = [study.citizens.create() for _ in range(6)]
    study.sites.filter(code="s1").update(name="<b>Mill</b>")
    for citizen in copies:
        add_trip(citizen, ["home", "work"], 50)
        answer(citizen, "home", "s1")
        answer(citizen, "work", "s2")
    planner.post(address("screen", study))
    run_worker()
    return copies


def test_a_planner_sees_copies_excludes_them_and_takes_one_back(study, ring, planner, play_round):
    assert set(Suspicion.objects.values_list("citizen", flat=True)) == {citizen.pk for citizen in ring}
    page = planner.get(address("screening", study)).text
    assert "6 accounts joined one after another" in page and "&lt;b&gt;Mill" in page
    names = re.findall(r'name="citizen" value="([^"]+)"', page)
    assert names == [Pseudonyms(study.pk).of_citizen(citizen.pk) for citizen in ring]

    assert play_round().diagnostics["citizens"] == 31
    everyone = {"scope": "all", "edition": re.search(r'name="edition" value="([^"]+)"', page)[1]}
    stale = planner.post(address("exclude", study), everyone | {"action": "exclude"}, follow=True).text
    assert "A new screening has changed the list" in stale and study.citizens.counted().count() == 31
    everyone["edition"] = re.search(r'name="edition" value="([^"]+)"', stale)[1]
    tried = planner.post(address("exclude", study), everyone | {"action": "without"})
    assert tried.url == DecisionRun.objects.get(tool="exclusion").get_absolute_url()

    planner.post(f"{address('exclude', study)}?group=1", everyone | {"action": "exclude"})
    assert names[5] in study.audit.first().text and study.audit.first().text.startswith("Excluded 6 accounts")
    planner.post(address("exclude", study), {"action": "take_back", "citizen": names[0]})
    assert play_round().diagnostics["citizens"] == 26
    assert Suspicion.objects.count() == 6  # the evidence against the excluded stays
    assert planner.get(address("screening_file", study, "csv")).text.count("True") == 5


def test_a_pseudonym_reaches_only_its_own_study(study, planner):
    village = Study.objects.get(slug="village")
    name = Pseudonyms(village.pk).of_citizen(village.citizens.create().pk)
    refused = planner.post(address("exclude", study), {"action": "exclude", "citizen": name}, follow=True)
    assert "Tick at least one" in refused.text and village.citizens.counted().count() == 1
    assert not study.audit.exists()
    assert f'value="{name}">' in planner.get(address("screening", village), {"account": name.upper()}).text


def test_changes_and_downloads_are_logged_and_refusals_are_not(study, planner, analyst):
    analyst.post(address("screen", study))
    planner.post(address("tokens", study), {"name": ""})
    planner.get(address("audit", study))
    assert not study.audit.exists()
    planner.post(address("screen", study))
    analyst.get(address("study_file", study, "rounds.csv"))
    assert list(study.audit.values_list("who", "kind", "route", "text")) == [
        ("analyst@example.org", "download", "study_file", "Downloaded town-rounds.csv."),
        ("planner@example.org", "change", "screen", "Started a screening of the answers."),
    ]


def test_a_full_disk_does_not_keep_a_download_back(study, analyst, monkeypatch, caplog):
    def full(*_, **__):
        raise OperationalError("database or disk is full")

    monkeypatch.setattr(AuditEntry, "save", full)
    assert analyst.get(address("study_file", study, "rounds.csv")).text.startswith("\ufeffround,")
    assert "The audit log missed an entry" in caplog.text and "Downloaded town-rounds.csv." in caplog.text


def test_the_log_only_grows_and_outlives_accounts(study, planner, django_assert_max_num_queries):
    leaver = study.members.get(role="analyst").user
    for number in range(60):
        record(study, leaver, f"=entry <{number}>")
    entry = study.audit.first()
    for change in (entry.save, entry.delete, study.audit.all().delete, lambda: study.audit.update(text="")):
        with pytest.raises(TypeError, match="only grows"):
            change()
    leaver.delete()
    with django_assert_max_num_queries(12):
        page = planner.get(address("audit", study), {"page": 2, "q": "ANALYST@"}).text
    assert "51 to 60 of 60" in page and "=entry &lt;0&gt;" in page
    assert ",analyst@example.org,change,,'=entry <0>" in planner.get(address("audit_file", study, "csv")).text
    study.delete()
    assert not AuditEntry.objects.exists()
