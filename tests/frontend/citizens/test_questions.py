import pytest

from surveys.models import Answer, Place, Study
from surveys.people.accounts import create_account
from tests.conftest import PASSWORD, answer, client_of, open_question

NEXT = "/studies/village/questions/"


@pytest.fixture
def asked(citizen):
    """The first question's page, and a function that answers it."""
    client = client_of(citizen.user)
    page = client.get(NEXT, follow=True)

    def send(reply, site=None):
        chosen = {"site": citizen.study.sites.get(code=site).pk} if site else {}
        form = {"seen": page.context["seen"], "reply": reply, **chosen}
        return client.post(page.request["PATH_INFO"], form, follow=True).text

    return send


def test_an_answer_is_stored_and_the_next_question_follows(asked):
    assert "best for “work”" in asked("0.75", "mill")
    saved = Answer.objects.get()
    assert (saved.place.name, saved.site.code, saved.rating, saved.all_but) == ("home", "mill", 0.75, True)


def test_none_is_stored_as_none_even_with_a_site_ticked(asked):
    asked("none", "mill")
    assert (Answer.objects.get().site, Answer.objects.get().rating) == (None, 0)


def test_a_skip_stores_nothing(asked):
    assert "best for “work”" in asked("skip")
    assert not Answer.objects.exists()


def test_a_double_submit_is_one_answer(asked):
    asked("1.0", "mill")
    assert "already answered" in asked("0.5", "inn")
    assert Answer.objects.get().site.code == "mill"


@pytest.mark.parametrize(("reply", "site"), [("1.0", None), ("7", "mill"), ("", "mill")])
def test_an_incomplete_answer_is_asked_again(asked, reply, site):
    assert "Choose a site first" in asked(reply, site)
    assert not Answer.objects.exists()


def test_an_answer_about_sites_that_have_changed_is_asked_again(study, asked):
    study.sites.create(code="new", lat=60, lon=25, build_cost=1, run_cost=1)
    assert "sites have just changed" in asked("none")
    assert not Answer.objects.exists()


def test_a_site_that_was_not_shown_cannot_be_rated(study, request):
    study.sites.filter(code="inn").update(status="excluded")
    assert "nothing was saved" in request.getfixturevalue("asked")("1.0", "inn")
    assert not Answer.objects.exists()


def test_a_question_belongs_to_its_citizen(citizen, client, planner):
    url = f"{NEXT}{open_question(citizen, 'home').pk}/"
    assert client.get(url).url.startswith("/accounts/login/")
    for outsider in (planner, client_of(create_account("other@example.org", PASSWORD))):
        assert (outsider.get(url).status_code, outsider.post(url, {"reply": "skip"}).status_code) == (404, 404)


@pytest.mark.parametrize("path", ["questions/{}/", "maps/{}/", "answers/{}/change/", "trips/{}/remove/"])
def test_a_key_too_large_for_the_database_is_not_found(citizen, path):
    client, url = client_of(citizen.user), f"/studies/village/{path.format(10**30)}"
    assert client.post(url, {"reply": "none"}).status_code == client.post(url, {"reply": "skip"}).status_code == 404


def test_names_stay_text_in_a_follow_up(study, citizen):
    answer(citizen, "home", "mill")
    follow_up = Place.objects.get(name="home").questions.create(listed=[study.sites.get(code="mill").pk])
    study.sites.update(name="</script><b>site")
    Place.objects.update(name="<b>place")
    page = client_of(citizen.user).get(f"{NEXT}{follow_up.pk}/").text
    assert "If &lt;/script&gt;&lt;b&gt;site is not built" in page
    assert "<b>" not in page


def test_the_last_page_lists_the_answers(answered, citizen):
    Study.objects.update(questions_per_round=2)
    page = client_of(citizen.user).get(NEXT).text
    assert all(words in page for words in ("That is all for now", "Mill", "Quay", "Perfectly"))
