import pytest


@pytest.mark.parametrize(
    ("old", "new"), [("password/reset/key/1-abc/", "password/reset/"), ("confirm-email/abc/", "login/")]
)
def test_an_old_address_leads_on(client, db, old, new):
    assert client.get(f"/accounts/{old}").url == f"/accounts/{new}"
