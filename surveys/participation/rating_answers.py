"""Storing an answer. A whole town does this at once, so it is one read and two writes in plain SQL.

The ORM would take several times longer to build these statements than the database takes to run them.
"""

import json
from datetime import date
from typing import NamedTuple

from django.db import connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.fastsql.prepared import prepared_cursor
from surveys.models import Question, Study
from surveys.participation.site_catalogue import SiteCatalogue

FIND = """
    SELECT q.id, q.place_id, c.id, q.state, q.all_but, q.listed, s.id, s.state, s.closes_on, v.token
    FROM surveys_question q
    JOIN surveys_place p ON p.id = q.place_id
    JOIN surveys_citizen c ON c.id = p.citizen_id
    JOIN surveys_study s ON s.id = c.study_id
    LEFT JOIN surveys_sitesversion v ON v.study_id = s.id
    WHERE q.id = %s AND s.slug = %s AND c.{owner} = %s
"""
FIND_BY = {"pk": FIND.format(owner="id"), "user_id": FIND.format(owner="user_id")}
CLOSE = "UPDATE surveys_question SET state = 'answered', closed = %s WHERE id = %s AND state <> 'answered'"
INSERT = """
    INSERT INTO surveys_answer (question_id, place_id, site_id, rating, all_but, listed, newest_site, given)
    SELECT %s, %s, %s, %s, %s, %s, %s, %s
"""
# PostgreSQL can do both in one statement, which spares three of four round trips.
CLOSE_AND_INSERT = f"WITH closing AS ({CLOSE} RETURNING id) {INSERT} FROM closing"
LARGEST_KEY = 2**63 - 1


class Pending(NamedTuple):
    """All that answering needs to know of a question."""

    key: int
    place: int
    citizen: int
    state: str
    all_but: bool
    listed: list[int]
    study: int
    study_state: str
    closes_on: date | None
    token: str | None


def is_open(state: str, closes_on: date | None) -> bool:
    return state == Study.State.OPEN and (closes_on is None or timezone.localdate() <= closes_on)


def takes_answers(study: Study) -> bool:
    return is_open(study.state, study.closes_on)


def find_question(slug: str, key: int, owner: dict[str, int]) -> Pending | None:
    """`owner` holds either the citizen's `pk` or their `user_id`."""
    if key > LARGEST_KEY:
        return None
    ((field, value),) = owner.items()
    with prepared_cursor(connection) as cursor:
        cursor.execute(FIND_BY[field], [key, slug, value])
        row = cursor.fetchone()
    if row is None:
        return None
    found = Pending._make(row)
    return found._replace(all_but=bool(found.all_but), listed=json.loads(row[5]))


def save_answer(question: Pending, site: int | None, rating: float, seen: str, offered: frozenset[int] | None) -> bool:
    """False if the question already has its answer.

    `seen` is the fingerprint of the question's sites, and `offered` the part of them that was in view.
    """
    if question.state == Question.State.ANSWERED:
        return False
    if not is_open(question.study_state, question.closes_on):
        raise InputError(_("This study takes no more answers."))
    catalogue = SiteCatalogue.at(question.study, question.token)
    catalogue.confirm(question, seen, set() if site is None else {site}, offered)
    kept, now = catalogue.record(question, offered), connection.ops.adapt_datetimefield_value(timezone.now())
    sites = [kept["all_but"], json.dumps(kept["listed"]), kept["newest_site"]]
    closing, answer = [now, question.key], [question.key, question.place, site, rating, *sites, now]
    # Of two requests at once, the second waits for the question's row and then finds it answered.
    if connection.vendor == "postgresql" and question.state == Question.State.OPEN:
        with prepared_cursor(connection) as cursor:
            cursor.execute(CLOSE_AND_INSERT, closing + answer)
            return bool(cursor.rowcount)
    with transaction.atomic(), prepared_cursor(connection) as cursor:
        cursor.execute(CLOSE, closing)
        if not cursor.rowcount:
            return False
        cursor.execute(INSERT, answer)
        if question.state != Question.State.OPEN:
            # Another may be open for the place. It was chosen without this answer, and might ask for it again.
            Question.objects.filter(place=question.place, state="open").update(state=Question.State.WITHDRAWN)
    return True


def record_answer(
    question: Question, site: int | None, rating: float, *, seen: str, offered: frozenset[int] | None = None
) -> bool:
    """`save_answer`, for those who hold the question's row."""
    citizen = question.place.citizen
    found = find_question(citizen.study.slug, question.pk, {"pk": citizen.pk})
    return found is not None and save_answer(found, site, rating, seen, offered)
