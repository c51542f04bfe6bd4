import select
from typing import Any

from django.db.backends.postgresql import base, operations


class Operations(operations.DatabaseOperations):
    def last_executed_query(self, cursor: Any, sql: str, params: Any) -> str:
        """For Django's query log, which would show nothing for a prepared statement."""
        return super().last_executed_query(cursor, sql, params) or sql


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = Operations

    def is_usable(self) -> bool:
        """Django would send a query before every request. A connection that has ended has something to read."""
        if self.connection is None or self.connection.closed:
            return False
        news = select.poll()
        news.register(self.connection.fileno(), select.POLLIN)
        return super().is_usable() if self.errors_occurred or news.poll(0) else True
