"""Finding the account of a request, noticing that it has gone, and forgetting it on a shared device."""

from collections.abc import Callable
from typing import Any

from django.contrib import auth
from django.contrib.auth import middleware
from django.core.exceptions import ObjectDoesNotExist
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.crypto import constant_time_compare
from django.utils.deprecation import MiddlewareMixin
from django.utils.functional import SimpleLazyObject

from frontend.accounts.sign_in import DEVICE_SESSION_SECONDS, SessionEnded, on_shared_device
from frontend.web.old_pages import not_saved
from frontend.web.sessions import TRACKED
from surveys.fastsql import queries
from surveys.outages import NO_DATABASE, outage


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


class SessionEndedPage(MiddlewareMixin):
    """A request whose account was erased under it is told so, whichever of its queries found the rows gone."""

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        missed_rows = isinstance(exception, DatabaseError | ObjectDoesNotExist) and outage(exception) != NO_DATABASE
        if not (isinstance(exception, SessionEnded) or (missed_rows and _account_is_gone(request))):
            return None
        auth.logout(request)
        return not_saved(request, signed_out=True)


def _account_is_gone(request: HttpRequest) -> bool:
    key = request.session.get(auth.SESSION_KEY)
    return key is not None and queries.active_user(int(key)) is None


def forget_on_shared_device(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """On a shared device, end a session soon after its last request, and let no page be kept."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if on_shared_device(request):
            if request.session.keys():
                request.session.set_expiry(DEVICE_SESSION_SECONDS)
            if response.get("Content-Type", "").startswith("text/html"):
                add_never_cache_headers(response)
        return response

    return middleware
