"""Finding the account of a request."""

from typing import Any

from django.contrib import auth
from django.contrib.auth import middleware
from django.http import HttpRequest
from django.utils.crypto import constant_time_compare
from django.utils.functional import SimpleLazyObject

from frontend.web.sessions import TRACKED
from surveys.fastsql import queries


class AuthenticationMiddleware(middleware.AuthenticationMiddleware):
    """Every page reads the account, so the usual case has a prepared query. Django decides all others."""

    def process_request(self, request: HttpRequest) -> None:
        super().process_request(request)
        request.user = SimpleLazyObject(lambda: _account(request))  # type: ignore[assignment]


def _account(request: HttpRequest) -> Any:
    session = request.session
    if TRACKED in session and auth.SESSION_KEY in session:
        user = queries.active_user(int(session[auth.SESSION_KEY]))
        if user and constant_time_compare(session.get(auth.HASH_SESSION_KEY, ""), user.get_session_auth_hash()):
            return user
    return auth.get_user(request)
