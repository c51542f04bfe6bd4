"""Static files whose addresses change with their content, so that browsers may keep them."""

import hashlib
from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage


class VersionedStorage(StaticFilesStorage):
    """It needs no `collectstatic`, which an installed package could not run."""

    def url(self, name: str | None) -> str:
        return super().url(name) if settings.DEBUG else self._versioned(name or "")

    @cache  # noqa: B019  # there is one storage for the life of the process
    def _versioned(self, name: str) -> str:
        found = finders.find(name)
        if not (found and Path(found).is_file()):
            return super().url(name)
        return f"{super().url(name)}?v={hashlib.sha256(Path(found).read_bytes()).hexdigest()[:8]}"
