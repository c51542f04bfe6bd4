import os
import subprocess
import sys

import pytest
from django.test import Client
from django.urls import reverse

from optim.io.files import MEGABYTE
from surveys.models import Study
from tests.conftest import client_of

PAGE = "/studies/village/"


def policy(response):
    return dict(part.split(" ", 1) for part in response["Content-Security-Policy"].split("; "))


@pytest.mark.parametrize(
    ("tiles", "allowed"),
    [
        ("", set()),
        ("https://tiles.example.org/{z}/{x}/{y}.png?key=secret", {"https://tiles.example.org"}),
        ("https://{s}.tiles.example.org:8443/{z}/{x}/{y}", {"https://*.tiles.example.org:8443"}),
        ("https://a.example;script-src*/{z}", set()),
    ],
)
def test_only_a_page_with_the_studys_map_may_load_its_tiles(study, client, tiles, allowed):
    Study.objects.update(tile_url=tiles)
    with_map, without = policy(client.get(PAGE)), policy(client.get("/accounts/login/"))
    assert set(with_map.pop("img-src").split()) == {"'self'", "data:"} | allowed
    assert set(without.pop("img-src").split()) == {"'self'", "data:"}
    assert with_map == without and set(without.values()) == {"'none'", "'self'"}


def test_private_pages_are_not_cached(citizen):
    client = client_of(citizen.user)
    for url in (PAGE, f"{PAGE}trips/", "/accounts/", "/accounts/data.json"):
        assert "no-store" in client.get(url)["Cache-Control"], url


def test_only_the_team_may_send_much_and_only_to_the_panel(study, citizen, planner):
    def status(client, url, size, **extra):
        return client.post(url, "a=1", "text/plain", CONTENT_LENGTH=str(size), **extra).status_code

    upload = reverse("admin:import_sites", args=[study.pk])
    assert status(planner, upload, 2 * MEGABYTE) == 200
    assert status(planner, upload, 500 * MEGABYTE) == status(planner, f"{PAGE}trips/", 2 * MEGABYTE) == 413
    assert status(client_of(citizen.user), upload, 2 * MEGABYTE) == 413
    assert status(Client(enforce_csrf_checks=True), upload, 2 * MEGABYTE) == 413
    assert status(Client(), f"{PAGE}trips/", "", HTTP_TRANSFER_ENCODING="chunked") == 411


BEHIND_HTTPS = """
import django
from django.core.management import call_command
from django.test import Client
from coa.server.database import open_database

open_database()
call_command("check", deploy=True, fail_level="WARNING")
client = Client(headers={"Host": "plan.example.org"})
assert client.get("/accounts/login/").url == "https://plan.example.org/accounts/login/"
page = client.get("/accounts/login/", headers={"X-Forwarded-Proto": "https"})
assert page.cookies["csrftoken"]["secure"] and "max-age=31536000" in page["Strict-Transport-Security"]
assert not django.contrib.auth.get_user_model().objects.exists()
"""


def test_behind_https_a_new_installation_passes_djangos_checks_and_has_no_accounts(tmp_path):
    given = {"COA_URL": "https://plan.example.org", "COA_DATA_DIR": str(tmp_path)}
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("COA_", "DJANGO_"))}
    run = subprocess.run([sys.executable, "-c", BEHIND_HTTPS], env=environment | given, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert "no issues (0 silenced)" in run.stdout
