"""Brings the catalogues up to date with the source, and compiles them. It needs GNU gettext."""

from contextlib import chdir
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.test import override_settings

ROOT = Path(__file__).parents[3]
LOCALE = ROOT / "frontend" / "locale"
# The panel is in English, but `surveys` has words that citizens read too. They share the one catalogue.
SOURCES = ("frontend", "surveys")


def extract(folder: Path) -> None:
    """Merge the source's strings into the catalogues in this folder."""
    languages = [code for code, _ in settings.LANGUAGES if code != settings.LANGUAGE_CODE]
    others = [entry.name for entry in ROOT.iterdir() if entry.name not in SOURCES]
    with chdir(ROOT), override_settings(LOCALE_PATHS=[folder]):
        ignored = [f"./{name}" for name in others] + ["locale"]
        call_command(
            "makemessages", "--no-obsolete", "--add-location=file", locale=languages, ignore=ignored, verbosity=0
        )


class Command(BaseCommand):
    help = __doc__

    def handle(self, *args: Any, **options: Any) -> None:
        extract(LOCALE)
        with chdir(LOCALE.parent):
            call_command("compilemessages", verbosity=0)
