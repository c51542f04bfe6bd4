from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.db.models import Count, QuerySet
from django.utils import timezone

from surveys.fastsql.prepared import prepared, prepared_first
from surveys.models import Answer, Study
from tests.conftest import answer


def answers(slug: str, since: datetime, least: int) -> QuerySet:
    found = Answer.objects.filter(place__citizen__study__slug=slug, given__gt=since, pk__gte=least, rating__lte=1)
    return found.select_related("place", "site").order_by("-pk")


def facts(slug: str) -> QuerySet:
    return Study.objects.filter(slug=slug).values_list("created", "streets", "takes_comments", "closes_on")


def fields(row):
    return row and {name: value for name, value in vars(row).items() if name != "_state"}


def test_a_prepared_query_gives_what_the_orm_gives(citizen, django_assert_num_queries):
    answer(citizen, "home", "mill", 0.75)
    answer(citizen, "work", None)
    quick, earlier, sizes = prepared(answers), timezone.now() - timedelta(minutes=1), []
    last = Answer.objects.latest("pk").pk
    for arguments in [
        ("village", earlier, 0),
        ("village", earlier, last),
        ("village", timezone.now(), 0),
        ("village' OR '%s' = '%s", earlier, 0),
    ]:
        with django_assert_num_queries(1):
            got = [[fields(each) for each in (row, row.place, row.site)] for row in quick(*arguments)]
        assert got == [[fields(each) for each in (row, row.place, row.site)] for row in answers(*arguments)]
        sizes.append(len(got))
    assert sizes == [2, 1, 0, 0]


def test_values_are_converted_and_never_stale(study):
    quick = prepared(facts)
    for streets in (None, {"type": "FeatureCollection", "features": []}):
        Study.objects.update(streets=streets, closes_on=timezone.localdate())
        assert quick("village") == list(facts("village")) != []


def named(slug: str) -> QuerySet:
    return Study.objects.filter(slug=slug).annotate(site_count=Count("sites"))


def test_one_row_comes_with_its_annotations(study):
    quick = prepared_first(named)
    assert (quick("village"), quick("village").site_count, quick("nowhere")) == (study, 3, None)


@pytest.mark.django_db(transaction=True)
def test_a_prepared_query_outlives_its_connection(study):
    quick = prepared_first(named)
    assert quick("village") == study
    connection.close()
    assert quick("village") == study
