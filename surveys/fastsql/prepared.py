"""Queries that are compiled once, for the pages that a whole town opens at the same time.

The ORM takes several times longer to build a small query's SQL than to run it and read its rows.
"""

from collections.abc import Callable
from datetime import datetime
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import Expression, QuerySet
from django.db.models.query import ModelIterable, get_related_populators

P = ParamSpec("P")
Row = TypeVar("Row")

FIELDS: dict[type, type[models.Field]] = {
    int: models.BigIntegerField,
    str: models.TextField,
    datetime: models.DateTimeField,
}


def prepared(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, list[Row]]:
    """Turn a function that makes a queryset into one that gives its rows: instances, or tuples for `values_list`.

    It is called once, with stand-ins, so it may only pass its arguments on as the values of filters. They are
    positional, and annotated as int, str or datetime.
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


def prepared_first(build: Callable[P, QuerySet[Any, Row]]) -> Callable[P, Row | None]:
    """As `prepared`, for a query of one row: it gives that row, or None."""
    rows = prepared(build)

    @wraps(build)
    def first(*arguments: P.args, **named: P.kwargs) -> Row | None:
        return next(iter(rows(*arguments, **named)), None)

    return first


class _Slot(Expression):
    """Stands for an argument while the query is compiled."""

    def __init__(self, index: int, output_field: models.Field) -> None:
        super().__init__(output_field)
        self.index = index

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        return "%s", [self]


class _Statement:
    """A compiled query on one connection. It reads its rows as Django's `ModelIterable` does."""

    def __init__(self, queryset: Any, connection: Any) -> None:
        self.connection = connection
        self.compiler = queryset.query.get_compiler(connection=connection)
        self.sql, self.parameters = self.compiler.as_sql()
        select = self.compiler.select
        self.converters = self.compiler.get_converters([column for column, _, _ in select])
        self.kept_cursor: Any = None
        self.model = queryset.model if queryset._iterable_class is ModelIterable else None
        if self.model:
            columns = self.compiler.klass_info["select_fields"]
            self.own_columns = slice(columns[0], columns[-1] + 1)
            self.field_names = [select[index][0].target.attname for index in columns]
            self.related = get_related_populators(self.compiler.klass_info, select, DEFAULT_DB_ALIAS)  # type: ignore[call-arg]

    def run(self, arguments: tuple[Any, ...]) -> list[Any]:
        values = [self._value(parameter, arguments) for parameter in self.parameters]
        cursor = self._cursor()
        cursor.execute(self.sql, values)
        rows = self.compiler.apply_converters(cursor.fetchall(), self.converters)
        return [self._instance(row) if self.model else tuple(row) for row in rows]

    def _value(self, parameter: Any, arguments: tuple[Any, ...]) -> Any:
        if not isinstance(parameter, _Slot):
            return parameter
        return parameter.output_field.get_db_prep_value(arguments[parameter.index], self.connection)

    def _cursor(self) -> Any:
        """On PostgreSQL the server binds the values, so that it plans the statement once.

        That cursor is kept, because psycopg works out anew for each one how to read the columns.
        """
        if self.connection.vendor != "postgresql":
            return self.connection.cursor()
        from django.db.backends.postgresql.base import ServerBindingCursor

        self.connection.close_if_health_check_failed()
        self.connection.ensure_connection()
        if self.kept_cursor is None or self.kept_cursor.connection is not self.connection.connection:
            with self.connection.wrap_database_errors:
                self.kept_cursor = ServerBindingCursor(self.connection.connection)  # type: ignore[call-arg]
        return self.connection._prepare_cursor(self.kept_cursor)

    def _instance(self, row: list[Any]) -> Any:
        assert self.model
        instance = self.model.from_db(DEFAULT_DB_ALIAS, self.field_names, row[self.own_columns])
        for populator in self.related:
            populator.populate(row, instance)
        for name, column in self.compiler.annotation_col_map.items():
            setattr(instance, name, row[column])
        return instance
