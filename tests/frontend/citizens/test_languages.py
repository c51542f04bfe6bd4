import re
import shutil

import polib
import pytest

from frontend.management.commands.translate import LOCALE, extract
from tests.conftest import client_of

CATALOGUE = "de/LC_MESSAGES/django.po"
REMEDY = "Run `python manage.py translate`, translate what is new, and run it again."


def texts(catalogue):
    return {entry.msgid: entry.msgstr_plural or entry.msgstr for entry in catalogue if entry.translated()}


def test_the_compiled_catalogue_is_the_written_one():
    written, compiled = polib.pofile(LOCALE / CATALOGUE), polib.mofile((LOCALE / CATALOGUE).with_suffix(".mo"))
    assert texts(written) == {entry.msgid: entry.msgstr_plural or entry.msgstr for entry in compiled}, REMEDY


def test_translations_keep_their_placeholders_and_tags():
    def marks(text):
        return sorted(re.findall(r"%\(\w+\)\w|\{\w+\}|</?\w+>", text))

    for entry in polib.pofile(LOCALE / CATALOGUE):
        source, german = (
            (entry.msgid_plural, entry.msgstr_plural[1]) if entry.msgid_plural else (entry.msgid, entry.msgstr)
        )
        assert marks(german) == marks(source), source


@pytest.mark.skipif(not shutil.which("xgettext"), reason="needs GNU gettext")
def test_every_string_of_the_source_is_translated(tmp_path):
    extract(tmp_path)
    source = {entry.msgid for entry in polib.pofile(tmp_path / CATALOGUE)}
    assert source - texts(polib.pofile(LOCALE / CATALOGUE)).keys() == set(), REMEDY


def test_the_switch_changes_the_page_and_the_emails_and_says_who_translated(citizen):
    client = client_of(citizen.user)
    page = client.post("/language/", {"language": "de", "next": "/studies/village/"}, follow=True).text
    assert all(words in page for words in ('<html lang="de">', "Weitermachen", "Sprachmodell"))
    citizen.refresh_from_db()
    assert citizen.language == "de"


def test_a_german_page_sends_back_numbers_that_can_be_read(study, citizen):
    study.sites.create(pk=12345, code="far", lat=60, lon=25.1, build_cost=1, run_cost=1)
    page = client_of(citizen.user).get("/studies/village/questions/", follow=True, headers={"Accept-Language": "de"})
    assert all(markup in page.text for markup in ('value="12345"', 'value="0.75" class="level-3"', "Perfekt"))
