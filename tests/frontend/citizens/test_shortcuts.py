"""What makes a question's page cheap must not change what it says, or to whom."""

import pytest

from surveys.models import Question, Study, User
from tests.conftest import client_of


@pytest.mark.parametrize("change", [{"password": "another"}, {"is_active": False}])
def test_an_account_changed_behind_its_session_is_signed_out(citizen, change):
    client = client_of(citizen.user)
    assert client.get("/accounts/").status_code == 200
    User.objects.filter(pk=citizen.user_id).update(**change)
    assert client.get("/accounts/").url.startswith("/accounts/login/")


def test_an_answer_leads_straight_to_its_follow_up(visitor):
    visitor.reply("1.0", "mill")
    visitor.reply("1.0", "mill")
    assert visitor.page.redirect_chain == [(visitor.url, 302)]
    assert f"/{Question.objects.get(follow_up=True).pk}/" in visitor.url


def test_a_second_submit_to_a_closed_study_makes_no_follow_up(visitor):
    visitor.reply("1.0", "mill")
    url = visitor.url
    visitor.reply("1.0", "mill")
    Question.objects.filter(follow_up=True).delete()
    Study.objects.update(state=Study.State.CLOSED)
    visitor.post(url, {"reply": "none"})
    assert not Question.objects.filter(follow_up=True).exists()
