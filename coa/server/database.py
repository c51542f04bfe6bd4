"""Opening the database: creating or upgrading it, and agreeing on the secret key. Django is imported on first use."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from coa import environment
from optim.errors import InputError

if TYPE_CHECKING:
    from django.db.migrations.loader import MigrationLoader

# Any number would do, as long as every machine takes the same one.
MIGRATION_LOCK = 0x434F41
# Begins the name of the file in which a restore builds an SQLite database.
RESTORE_DRAFT = ".restore-"


def set_up_django() -> None:
    import django

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coa.settings")
    django.setup()


def open_database() -> None:
    """Set Django up, and create or upgrade the database."""
    set_up_django()
    from django.db import connection

    with explained("opened"), schema_lock():
        delete_restore_draft()
        migrate()
        share_secret_key()
    connection.close()


def delete_restore_draft() -> None:
    """A restore that was killed leaves a copy of all data. Call this under `schema_lock`, which a live one holds."""
    for file in environment.data_dir().glob(f"{RESTORE_DRAFT}*"):
        file.unlink()


def whereabouts() -> str:
    """Where the data is, with no password in it."""
    if server := environment.postgresql():
        return f"the PostgreSQL database '{server['NAME']}' on {server['HOST'] or 'this machine'}"
    return str(environment.data_dir())


@contextmanager
def explained(action: str) -> Iterator[None]:
    from django.db import Error

    from surveys.outages import FULL_DISK, first_line, outage

    try:
        yield
    except Error as error:
        if outage(error) == FULL_DISK:
            remedy = "Free some disk space."
        elif environment.postgresql():
            remedy = "Check DATABASE_URL, and that the server is running."
        else:
            remedy = "Check COA_DATA_DIR, or restore a backup into a new folder."
        raise InputError(f"The data in {whereabouts()} cannot be {action}: {first_line(error)}. {remedy}") from None


@contextmanager
def schema_lock() -> Iterator[None]:
    """Processes that start together, on one machine or many, must not all migrate."""
    from django.db import connection

    if connection.vendor == "postgresql":
        # A connection of its own, whose end frees the lock whatever happens to the other.
        holder = connection.copy()
        try:
            holder.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
            yield
        finally:
            holder.close()
    else:
        folder = os.open(environment.data_dir(), os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)


def migrate() -> None:
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    executor = MigrationExecutor(connection)
    refuse_newer_schema(executor.loader)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        call_command("migrate", verbosity=0)


def refuse_newer_schema(loader: "MigrationLoader") -> None:
    if any(app == "surveys" for app, _ in loader.applied_migrations.keys() - loader.disk_migrations.keys()):
        raise InputError(f"The data in {whereabouts()} belongs to a newer release of COA. Upgrade this one.")


def share_secret_key() -> None:
    """The first machine's generated key goes into the database, and the others copy it from there."""
    from django.conf import settings

    from surveys.models import SharedSecret

    if environment.text("COA_SECRET_KEY"):
        return
    shared, _ = SharedSecret.objects.get_or_create(pk=1, defaults={"key": settings.SECRET_KEY})
    if shared.key != settings.SECRET_KEY:
        environment.keep_private(environment.secret_file(), shared.key, replace=True)
        settings.SECRET_KEY = shared.key
