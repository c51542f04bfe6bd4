import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from optim import kinds
from surveys.operations import work
from tests.surveys.operations import toy

PARCELS = "id,weight\nbooks,12\ntea,3\n"


@pytest.fixture(autouse=True)
def _toy_kind(monkeypatch, request):
    monkeypatch.setitem(kinds.OPERATIONS, "toy", toy.KIND)
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath), prepend=":")
    monkeypatch.setattr(work, "SOLVER", toy.__name__)
    monkeypatch.setattr(work, "NEWS_SECONDS", 0.02)


def url(name, *args):
    return reverse(f"operations:{name}", args=args)


def send(client, address=None, files=None, **fields):
    """The form, by default of a new run with two parcels."""
    files = {"parcels.csv": PARCELS} if files is None else files
    upload = [
        SimpleUploadedFile(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()
    ]
    return client.post(address or url("new", "toy"), {"upload": upload, **fields})
