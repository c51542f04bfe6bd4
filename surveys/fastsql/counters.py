"""Adding to a count in one statement, which both databases run atomically. The ORM has no upsert that adds."""

from django.db import connection

from surveys.models import Tally


def add_to_count(key: str, uses: int, ends: int) -> int:
    """Add to a rate limit's count, which starts from nothing if it is new, and return the total."""
    table = Tally._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(
            f'INSERT INTO {table} ("key", "count", "ends") VALUES (%s, %s, %s) '
            f'ON CONFLICT ("key") DO UPDATE SET "count" = {table}."count" + excluded."count" RETURNING "count"',
            [key, uses, ends],
        )
        return cursor.fetchall()[0][0]
