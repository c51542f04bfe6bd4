"""Finding the account of a request."""

from typing import Any

from django.contrib import auth
from django.contrib.auth import middleware
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.crypto import constant_time_compare
from django.utils.functional import SimpleLazyObject

from frontend.web.sessions import TRACKED
from surveys.fastsql.prepared import prepared
from surveys.models import User


class AuthenticationMiddleware(middleware.AuthenticationMiddleware):
    """Every page reads the account, so the usual case has a prepared query. Django decides all others."""

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        request.user = SimpleLazyObject(lambda: _account(request))  # type: ignore[assignment]


def _account(request: HttpRequest) -> Any:
    session = request.session
    if TRACKED in session and auth.SESSION_KEY in session:
        for user in _active_user(int(session[auth.SESSION_KEY])):
            if constant_time_compare(session.get(auth.HASH_SESSION_KEY, ""), user.get_session_auth_hash()):
                return user
    return auth.get_user(request)


@prepared
def _active_user(key: int) -> QuerySet[User]:
    return User.objects.filter(pk=key, is_active=True)
