import pytest
import requests
from allauth.socialaccount.models import SocialAccount
from django.test import Client

from coa.settings.security import identity_providers
from optim.errors import InputError
from surveys.models import Citizen
from surveys.people.accounts import find_account
from tests.frontend.accounts.provider import CLIENT, SECRET, Provider
from tests.frontend.accounts.visitors import SIGN_IN, STUDY, account_of, guest

START = "/accounts/oidc/sso/login/"


@pytest.fixture
def provider(study, settings, monkeypatch):
    provider = Provider()
    for name, value in {"URL": provider.url + "/", "CLIENT_ID": CLIENT, "SECRET": SECRET, "NAME": "Town ID"}.items():
        monkeypatch.setenv(f"COA_OIDC_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": identity_providers()}}
    settings.OIDC_NAME = "Town ID"
    yield provider
    provider.stop()


def way_back(client):
    there = client.post(START, {"next": STUDY})["Refresh"].removeprefix("0; url=")
    return requests.get(there, allow_redirects=False, timeout=5).headers["Location"]


def sign_in(client=None):
    client = client or Client()
    client.page = client.get(way_back(client), follow=True)
    return client


def test_a_guest_confirms_through_the_provider_which_leaves_no_profile(provider):
    provider.claims = {"sub": "7", "name": "Anna Example", "given_name": "Anna"}
    assert "Continue with Town ID" in Client().get(SIGN_IN).text
    client = sign_in(guest())
    assert client.page.request["PATH_INFO"] == STUDY
    citizen = Citizen.objects.counted().get()
    assert citizen.trips.count() == 1
    assert account_of(sign_in()) == account_of(client) == citizen.user
    assert "Anna" not in client.get("/accounts/data.json").text
    assert SocialAccount.objects.get().extra_data == {}


@pytest.mark.parametrize("verified", [True, False])
def test_only_a_verified_address_opens_its_account(provider, verified):
    provider.claims = {"sub": "7", "email": "Planner@example.org", "email_verified": verified}
    user = account_of(sign_in())
    assert (user == find_account("planner@example.org")) == bool(user.email) == verified


def test_another_clients_token_and_another_browsers_reply_are_refused(provider):
    other = Client()
    assert "did not work" in other.get(way_back(Client()), follow=True).text
    provider.audience = "another client"
    client = sign_in()
    assert "did not work" in client.page.text
    assert account_of(other) is account_of(client) is None


def test_a_provider_that_is_down_gives_a_message(provider, client, monkeypatch):
    monkeypatch.setattr("tests.frontend.accounts.provider.Handler.do_GET", lambda handler: handler.reply({}, 503))
    assert "did not work" in client.post(START, follow=True).text


def test_half_a_configuration_names_what_is_missing(monkeypatch, db, client):
    assert client.post(START).status_code == 404
    monkeypatch.setenv("COA_OIDC_URL", "https://id.example.org")
    with pytest.raises(InputError, match="COA_OIDC_CLIENT_ID and COA_OIDC_SECRET"):
        identity_providers()
