"""The tables of a schema as it was at some migration, and their key counters."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import AutoField, Field, Model

KIND, VERSION = "backup", 1
Migration = tuple[str, str]
# It has no tables, and is installed only with Redis.
OPTIONAL_APP = "django_rq"


def applied_migrations(loader: MigrationLoader) -> list[Migration]:
    return sorted(key for key in loader.applied_migrations if key in loader.graph.nodes and key[0] != OPTIONAL_APP)


def models_at(loader: MigrationLoader, migrations: Iterable[Migration]) -> dict[str, type[Model]]:
    nodes = list(migrations)
    models = loader.project_state(nodes).apps.get_models(include_auto_created=True) if nodes else []
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}


def fields_of(model: type[Model]) -> dict[str, Field]:
    return {str(field.column): field for field in model._meta.local_concrete_fields}


def last_key(model: type[Model]) -> int:
    """The highest key ever given out. An erased citizen's key must not pass to a new one."""
    table, key = model._meta.db_table, model._meta.pk
    if not isinstance(key, AutoField):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
        else:
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", [table, key.column])
        return (cursor.fetchone() or [0])[0] or 0


def set_last_key(model: type[Model], last: int) -> None:
    table, key = model._meta.db_table, model._meta.pk
    if not isinstance(key, AutoField):
        return
    last = max(last, model._base_manager.order_by("-pk").values_list("pk", flat=True).first() or 0)
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
        elif last:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, key.column, last])
