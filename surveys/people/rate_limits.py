"""Rate limits. They count in the database, so all processes and machines agree, with or without Redis."""

import threading
import time
from typing import NamedTuple

from django.conf import settings
from django.db import connection
from django.db.models import F
from django.utils.crypto import salted_hmac

from surveys.models import Tally

MINUTE, HOUR = 60, 3600


class Limit(NamedTuple):
    most: int
    seconds: int
    # A process saves its count after this many uses, so each process may let that many more through.
    saved_every: int = 1


# Those by network address leave room for a mobile carrier's many customers behind one.
LIMITS = {
    "answer": Limit(120, MINUTE, saved_every=20),  # by citizen
    "comment": Limit(20, HOUR),  # by citizen
    "api": Limit(600, MINUTE, saved_every=10),  # by token
    "api_refused": Limit(60, MINUTE),  # by network address
    "new_account": Limit(600, 10 * MINUTE),  # by network address
    "device_guest": Limit(30, HOUR),  # by shared device
    "mail": Limit(300, 10 * MINUTE),  # by network address
    "mail_to": Limit(20, HOUR),  # by mailbox
    "mail_to_from": Limit(5, HOUR),  # by both, so that a stranger cannot use up someone's share
    "emailed_code": Limit(5, 24 * HOUR),  # tries, by code
    "password": Limit(300, 10 * MINUTE),  # by network address
    "password_for": Limit(100, HOUR),  # by email address
    "password_for_from": Limit(10, 15 * MINUTE),  # by both
    "wrong_code": Limit(100, 10 * MINUTE),  # personal codes, by network address
    "download": Limit(10, HOUR),  # by account
}
MOST_REMEMBERED = 50_000


class RateLimited(Exception):
    def __init__(self, retry_after: int) -> None:
        super().__init__(f"Too many requests. Try again in {retry_after} seconds.")
        self.retry_after = retry_after


# By action, subject and end of the span: the uses not saved yet, and the total when this process last saved.
_seen: dict[tuple[str, str, int], tuple[int, int]] = {}
_lock = threading.Lock()


def count_use(action: str, subject: object) -> None:
    """Count one use, or raise `RateLimited`. Call it outside transactions, whose rollback would undo the count."""
    limit, (span, wait) = LIMITS[action], _span(action, subject)
    most = limit.most * settings.RATE_FACTOR
    with _lock:
        if len(_seen) > MOST_REMEMBERED:
            _seen.clear()
        unsaved, total = _seen.get(span, (0, 0))
        if total >= most:
            raise RateLimited(wait)  # so a flood causes no writes
        unsaved += 1
        due = unsaved >= limit.saved_every
        _seen[span] = (0 if due else unsaved, total)
    if not due:
        return
    total = _add(span, unsaved)
    with _lock:
        _seen[span] = (_seen.get(span, (0, 0))[0], total)
    if total > most:
        raise RateLimited(wait)


def refund_use(action: str, subject: object) -> None:
    """Take back a use that proved harmless. Spending first keeps attempts at the same moment within the limit."""
    span, _ = _span(action, subject)
    Tally.objects.filter(key=_key(span), count__gt=0).update(count=F("count") - 1)
    with _lock:
        _seen.pop(span, None)


def refuse_if_used_up(action: str, subject: object) -> None:
    """For limits on failures: ask before the attempt, and `count_use` if it fails."""
    span, wait = _span(action, subject)
    if Tally.objects.filter(key=_key(span), count__gte=LIMITS[action].most * settings.RATE_FACTOR).exists():
        raise RateLimited(wait)


def forget_unsaved() -> None:
    """Make this process as it was at its start."""
    _seen.clear()


def _span(action: str, subject: object) -> tuple[tuple[str, str, int], int]:
    now, seconds = int(time.time()), LIMITS[action].seconds
    wait = seconds - now % seconds
    return (action, str(subject), now + wait), wait


def _key(span: tuple[str, str, int]) -> str:
    return salted_hmac("coa.limits", repr(span), algorithm="sha256").hexdigest()[:40]


def _add(span: tuple[str, str, int], uses: int) -> int:
    # One statement, which SQLite and PostgreSQL both run atomically. The ORM has no upsert that adds.
    table = Tally._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f'INSERT INTO {table} ("key", "count", "ends") VALUES (%s, %s, %s) '
            f'ON CONFLICT ("key") DO UPDATE SET "count" = {table}."count" + excluded."count" RETURNING "count"',
            [_key(span), uses, span[2]],
        )
        return cursor.fetchall()[0][0]
