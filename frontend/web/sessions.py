"""Django's sessions in the database, each with a row that says whose it is."""

from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends import db
from django.db import transaction
from django.utils import timezone

from surveys.fastsql import queries
from surveys.models import SignIn, User

# In a session that has such a row, and so ends when its account is erased or gets a new password.
TRACKED = "tracked"


class SessionStore(db.SessionStore):
    def load(self) -> dict[str, Any]:
        key = self.session_key or ""
        # PostgreSQL refuses a NUL in a query.
        row = None if "\0" in key else queries.live_session(key, timezone.now())
        if row is None:
            self._session_key = None
            return {}
        return self.decode(row[0])

    def save(self, must_create: bool = False) -> None:
        if self.session_key is None:
            return self.create()
        owner = self._get_session(no_load=must_create).get(SESSION_KEY)  # type: ignore[attr-defined]
        if owner is None or self.get(TRACKED) == self.session_key:
            return super().save(must_create)
        with transaction.atomic():
            if not User.objects.filter(pk=owner).exists():
                self.clear()
                return super().save(must_create)
            self[TRACKED] = self.session_key
            super().save(must_create)
            SignIn.objects.bulk_create([SignIn(session_id=self.session_key, user_id=owner)], ignore_conflicts=True)
        return None
