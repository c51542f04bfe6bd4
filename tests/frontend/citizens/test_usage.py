import re
from html import unescape

import pytest

from surveys.models import Report, Study
from surveys.people.accounts import create_account
from tests.conftest import PASSWORD, client_of


@pytest.fixture
def joined(study):
    """A client at the first map of a usage study, and a function that posts to that map."""
    Study.objects.update(mode="usage")
    client = client_of(create_account("citizen@example.org", PASSWORD))
    assert "Show the first map" in client.get("/studies/village/questions/").text
    page = client.post("/studies/village/join/", follow=True)

    def send(step, **counts):
        keys = {str(study.sites.get(code=code).pk): count for code, count in counts.items()}
        form = {"seen": page.context["seen"], "step": step, "site": list(keys), **keys}
        return client.post(page.request["PATH_INFO"], form, follow=True).text

    send.url, send.client = page.request["PATH_INFO"], client
    return send


def test_sites_are_ticked_then_counted_and_stored_once(study, joined):
    assert "How many times a week" in joined("which", mill="")
    assert not Report.objects.exists()
    assert "what you chose before: Mill." in joined("often", mill=3)
    assert "already answered" in joined("none")
    assert Report.objects.get().by_site() == {study.sites.get(code="mill").pk: 3}


def test_none_ignores_ticks(joined):
    joined("none", mill=3)
    assert Report.objects.get().uses == {}


@pytest.mark.parametrize(
    ("step", "counts", "message"),
    [
        ("which", {}, "Tick from 1 to"),
        ("often", {"mill": 999}, "a number from 0.1 to 50"),
        ("skip", {}, "all for now"),
    ],
)
def test_nothing_is_stored_without_a_whole_answer(joined, step, counts, message):
    assert message in joined(step, **counts)
    assert not Report.objects.exists()


def test_a_map_whose_sites_changed_is_asked_again(study, joined):
    study.sites.filter(code="inn").update(status="excluded")
    assert "sites have just changed" in joined("often", mill=3)


def test_a_map_belongs_to_its_citizen(joined, planner, client):
    assert (planner.get(joined.url).status_code, client.get(joined.url).status_code) == (404, 302)


def test_a_report_is_undone_or_changed(study, joined):
    study.refresh_from_db()
    client, mill, inn = joined.client, *(str(study.sites.get(code=code).pk) for code in ("mill", "inn"))
    joined("often", mill=3)
    change = f"/studies/village/answers/{Report.objects.get().pk}/change-uses/"
    form = {"seen": client.get(change).context["seen"], "step": "often", "site": [mill, inn], mill: "1,5", inn: 2}
    assert "1.5× a week" in client.post(change, form, follow=True).text
    assert study.answers().get().uses == {mill: 1.5, inn: 2}

    page = client.post(f"/studies/village/answers/{study.answers().get().pk}/undo/", follow=True)
    assert page.text.count('type="checkbox"') == 3
    assert (study.answers().count(), Report.objects.count()) == (0, 2)


def test_the_way_back_from_the_counts_keeps_the_ticks(study, joined):
    back = re.search(r'class="back" href="([^"]+)"', joined("which", mill="", quay=""))[1]
    page = joined.client.get(unescape(back))
    assert set(page.context["ticked"]) == set(study.sites.exclude(code="inn").values_list("pk", flat=True))


def test_a_changed_map_keeps_its_number_and_can_be_undone(study, joined):
    client = joined.client
    joined("often", mill=3)
    second = client.get("/studies/village/questions/", follow=True)
    client.post(second.request["PATH_INFO"], {"seen": second.context["seen"], "step": "none"})
    change = f"/studies/village/answers/{Report.objects.earliest('pk').pk}/change-uses/"
    inn = str(study.sites.get(code="inn").pk)
    form = {"seen": client.get(change).context["seen"], "step": "often", "site": inn, inn: 2}
    page = client.post(change, form, follow=True).text
    assert page.index("Map 1") < page.index("Inn") < page.index("Map 2")
    assert page.count("/undo/") == 2
