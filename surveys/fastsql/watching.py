"""Noticing whether a piece of code writes to the database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

from surveys.models import RateCount

WRITING_VERBS = ("INSERT", "UPDATE", "DELETE")


class WriteWatch:
    """Counting a request against a rate limit is no write in this sense."""

    wrote = False

    def __call__(self, execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
        if sql.lstrip().startswith(WRITING_VERBS) and RateCount._meta.db_table not in sql:
            self.wrote = True
        return execute(sql, params, many, context)


@contextmanager
def watching_writes() -> Iterator[WriteWatch]:
    watch = WriteWatch()
    with connection.execute_wrapper(watch):
        yield watch
