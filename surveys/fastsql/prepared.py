"""Queries that are compiled once, for the pages that a whole town opens at the same time.

The ORM takes ten times longer to build a small query's SQL than the database takes to run it.
"""

from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.sqlite3.base import SQLiteCursorWrapper
from django.db.models import Expression, QuerySet
from django.db.models.query import ModelIterable, get_related_populators

P = ParamSpec("P")
Row = TypeVar("Row")

FIELDS: dict[type, type[models.Field]] = {
    int: models.BigIntegerField,
    str: models.TextField,
    datetime: models.DateTimeField,
}


@lru_cache(maxsize=256)
def _for_sqlite(sql: str, param_names: None = None) -> str:
    """Django would search the statement for its placeholders every time."""
    return SQLiteCursorWrapper.convert_query(None, sql)  # type: ignore[arg-type]


def prepared_cursor(connection: Any) -> Any:
    """For statements that come again and again. PostgreSQL then plans each once, which takes longer than running it."""
    wrapper = connection.cursor()
    if connection.vendor == "sqlite":
        wrapper.cursor.convert_query = _for_sqlite
        return wrapper
    from django.db.backends.postgresql.base import ServerBindingCursor

    wrapper.cursor = ServerBindingCursor(connection.connection)  # type: ignore[call-arg]
    return wrapper


class _Slot(Expression):
    """Stands for an argument while the query is compiled."""

    def __init__(self, index: int, output_field: models.Field) -> None:
        super().__init__(output_field)
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class _Statement:
    def __init__(self, rows: Any, connection: Any) -> None:
        self.connection, self.compiler = connection, rows.query.get_compiler(connection=connection)
        self.sql, self.parameters = self.compiler.as_sql()
        self.converters = self.compiler.get_converters([column for column, _, _ in self.compiler.select])
        self.model = rows.model if rows._iterable_class is ModelIterable else None
        if self.model:
            select, own = self.compiler.select, self.compiler.klass_info["select_fields"]
            self.own, self.names = slice(own[0], own[-1] + 1), [select[index][0].target.attname for index in own]
            self.related = get_related_populators(self.compiler.klass_info, select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def run(self, arguments: tuple[Any, ...]) -> list[Any]:
        values = [
            each.output_field.get_db_prep_value(arguments[each.index], self.connection)
            if isinstance(each, _Slot)
            else each
            for each in self.parameters
        ]
        with prepared_cursor(self.connection) as cursor:
            cursor.execute(self.sql, values)
            rows = self.compiler.apply_converters(cursor.fetchall(), self.converters)
        return list(map(self._instance if self.model else tuple, rows))

    def _instance(self, row: list[Any]) -> Any:
        assert self.model
        made = self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.own])
        for populator in self.related:
            populator.populate(row, made)
        return made


def prepared(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Turn a function that makes a queryset into one that gives its rows: instances, or tuples for `values_list`.

    It is called once, with stand-ins, so it may only pass its arguments on as the values of filters. They are
    positional, and annotated as int, str or datetime. Annotations on instances are not kept.
    """
    kinds = [FIELDS[parameter.annotation] for parameter in signature(build).parameters.values()]

    @wraps(build)
    def rows(*arguments: Any) -> list[Row]:
        connection = connections[DEFAULT_DB_ALIAS]
        statements = vars(connection).setdefault("_prepared", {})  # each thread has its own connection
        if build not in statements:
            slots = [_Slot(index, kind()) for index, kind in enumerate(kinds)]
            statements[build] = _Statement(build(*slots), connection)  # type: ignore[call-arg, arg-type]
        return statements[build].run(arguments)

    return rows  # type: ignore[return-value]
