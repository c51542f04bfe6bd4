"""An answer records the sites that were really offered, and no others."""

import random

import pytest

from frontend.citizens.site_list import PAGE_SIZE
from optim.errors import InputError
from surveys.models import Answer, Question, Site
from surveys.participation.site_catalogue import SiteCatalogue, fingerprint
from surveys.rounds.snapshot import take_snapshot
from tests.frontend.conftest import NEXT


def recorded(study):
    """The sites of the latest answer, as a round reads them."""
    file = take_snapshot(study).file
    answer = file["answers"][-1]
    return set(answer["shown"]) if "shown" in answer else {site["id"] for site in file["sites"]} - {*answer["except"]}


@pytest.mark.parametrize("in_view", [["quay"], ["mill", "inn"], ["mill", "inn", "quay"]])
def test_none_is_about_the_part_of_the_map_in_view(study, visitor, in_view):
    visitor.reply("none", in_view=in_view)
    study.sites.create(code="later", lat=60, lon=25, build_cost=1, run_cost=1)
    assert recorded(study) == set(in_view)


def test_a_site_out_of_view_cannot_be_the_best_of_those_in_view(visitor):
    assert "nothing was saved" in visitor.reply("1.0", "quay", in_view=["mill"])
    assert not Answer.objects.exists()


@pytest.mark.parametrize("offered", ["999999", "1,x", ",", "9" * 5000])
def test_sites_that_are_not_the_questions_are_refused(visitor, offered):
    assert 'role="alert"' in visitor.post(visitor.url, visitor.form() | {"reply": "none", "offered": offered})
    assert not Answer.objects.exists()


@pytest.mark.parametrize(
    ("query", "wanted"),
    [("q=STRASSE+001", [1, *range(10, 20)]), ("district=West&q=001", [1, 11, 13, 15, 17, 19]), ("q=nowhere", [])],
)
def test_only_the_narrowed_list_is_offered(study, add_sites, visitor, query, wanted):
    add_sites(20)
    visitor.open(f"{visitor.url}?{query}")
    assert visitor.listed() == [f"s{n}" for n in wanted]
    visitor.reply("none")
    if wanted:
        assert recorded(study) == {f"s{n}" for n in wanted}
    else:
        assert not Answer.objects.exists()


def test_only_one_page_of_a_long_list_is_offered(study, add_sites, visitor):
    add_sites(PAGE_SIZE + 2)
    assert "None of the 5 listed suits" in visitor.open(f"{visitor.url}?page=2")
    visitor.reply("0.5", "s100")
    assert recorded(study) == {"s97", "s98", "s99", "s100", "s101"}


def test_the_list_is_remembered_and_loads_no_map(visitor):
    assert "leaflet.js" in visitor.page.text
    visitor.open(f"{visitor.url}?view=list")
    assert "leaflet.js" not in visitor.open(NEXT)


def test_whatever_is_offered_is_recorded_exactly(study, add_sites):
    add_sites(12)
    study.sites.filter(code__in=["s1", "s2"]).update(status="excluded")
    catalogue, rng, keys = SiteCatalogue.of(study), random.Random(0), list(study.sites.values_list("pk", flat=True))
    for _ in range(300):
        question = Question(all_but=rng.random() < 0.5, listed=rng.sample(keys, rng.randrange(len(keys))))
        shown = catalogue.shown(question)
        assert catalogue.seen(question) == fingerprint(shown)
        offered = frozenset(rng.sample(keys, rng.randrange(1, 4)) if rng.random() < 0.5 else sorted(shown)[1:])
        if offered <= shown:
            catalogue.check_reply(question, fingerprint(shown), set(), offered)
            kept = catalogue.answer_fields(question, offered)
            assert {key for key in keys if (key in kept["listed"]) != kept["all_but"]} == offered
        else:
            with pytest.raises(InputError):
                catalogue.check_reply(question, fingerprint(shown), set(), offered)


def rename_by_save(study):
    site = study.sites.get(code="mill")
    site.name = "New"
    site.save()


@pytest.mark.parametrize(
    "write",
    [
        rename_by_save,
        lambda study: study.sites.filter(code="mill").update(name="New"),
        lambda study: Site.objects.bulk_update([Site(pk=study.sites.first().pk, name="New")], ["name"]),
        lambda study: Site.objects.bulk_create([Site(study=study, code="New", lat=1, lon=1, build_cost=1, run_cost=1)]),
    ],
)
def test_the_file_of_sites_is_kept_until_a_site_changes(study, client, write):
    def fetch():
        url = client.get(study.get_absolute_url()).context["map"]["source"]["url"]
        return url, client.get(url)

    old_url, old = fetch()
    assert "max-age=31536000" in old["Cache-Control"]
    write(study)
    study.save()  # a study that was read earlier must not bring the old version back
    url, new = fetch()
    assert url != old_url
    assert (b"New" in old.content, b"New" in new.content) == (False, True)
    assert "max-age=0" in client.get(old_url)["Cache-Control"]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("Müllerstraße", "Mueller"),
        ("Müllerstraße", "mullerstrasse"),
        ("Muellerstrasse", "Müller"),
        ("Nørre Gård", "norre gaard"),
    ],
)
def test_a_name_is_found_however_it_is_typed(study, visitor, planner, name, typed):
    study.sites.filter(code="inn").update(name=name)
    visitor.open(f"{visitor.url}?q={typed}")
    assert visitor.listed() == ["inn"]
    in_panel = planner.get(f"/admin/studies/{study.pk}/sites/", {"q": typed}).context["page"]
    assert [site.code for site in in_panel] == ["inn"]
