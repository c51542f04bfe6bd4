"""A form that is sent twice is handled once, and both requests get the same response.

A browser shows only the response to a double click's second request, so that must carry the first one's page and
cookies. No form needs a field for this: Django masks the CSRF token afresh on every page, so the token tells a repeat
from the same words sent from a new page. A program may keep one token for all its requests, so its form is a repeat
only while the first is still being handled.
"""

import hashlib
import json
import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from http import HTTPStatus
from http.cookies import SimpleCookie
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.messages.storage.cookie import CookieStorage
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.utils import timezone
from django.utils.translation import gettext as _

from surveys.fastsql import queries
from surveys.fastsql.watching import WriteWatch, watching_writes
from surveys.people.submissions import SentForm

logger = logging.getLogger(__name__)

# A later repeat is no slip of the finger, so its sender is told that nothing was done again.
DOUBLE_TAP_SECONDS = 20
# Every byte is a character of it, so any content survives as text.
BYTES_AS_TEXT = "latin-1"


@dataclass
class FirstResponse:
    """What a form got when it was handled."""

    status: int
    headers: dict[str, str]
    content: str
    cookies: dict[str, str]  # the Set-Cookie line of each
    browsers: list[list[str]]  # who may have it again: the sender, with the cookies from before it and from after it
    sent_at: float

    @classmethod
    def of(cls, request: HttpRequest, response: HttpResponse) -> "FirstResponse":
        cookies_after = request.COOKIES | {name: cookie.value for name, cookie in response.cookies.items()}
        return cls(
            status=response.status_code,
            headers=dict(response.headers),
            content=response.content.decode(BYTES_AS_TEXT),
            cookies={name: cookie.OutputString() for name, cookie in response.cookies.items()},
            browsers=[_browser(request.COOKIES), _browser(cookies_after)],
            sent_at=time.time(),
        )

    def is_for(self, request: HttpRequest) -> bool:
        """Only for the same browser, and only while its session lasts: signing out and erasure both end that."""
        if _browser(request.COOKIES) not in self.browsers:
            return False
        _, session_after = self.browsers[-1]
        return not session_after or queries.live_session(session_after, timezone.now()) is not None

    def again(self) -> HttpResponse:
        """All of it but the cookies, which are set once the session has had its say."""
        if "Location" in self.headers:
            return HttpResponseRedirect(self.headers["Location"], status=self.status, headers=self.headers)
        return HttpResponse(self.content.encode(BYTES_AS_TEXT), status=self.status, headers=self.headers)


@dataclass
class Handling:
    """What the middleware has decided about one request."""

    writes: WriteWatch
    received_at: float = field(default_factory=time.time)
    claimed: SentForm | None = None
    repeat_of: FirstResponse | None = None


class RepeatedForms:
    """It stands outside the sessions, whose cookies it must see, and before the CSRF check.

    The first request may have signed someone in, after which that check would refuse the second.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method != "POST":
            return self.get_response(request)
        with watching_writes() as writes:
            handling = request.META["coa.handling"] = Handling(writes)
            response = self.get_response(request)
        if handling.claimed:
            _settle(handling.claimed, request, response, wrote=writes.wrote)
        if handling.repeat_of:
            for line in handling.repeat_of.cookies.values():
                response.cookies.update(SimpleCookie(line))
        return response

    def process_view(self, request: HttpRequest, view: Any, *_arguments: Any) -> HttpResponse | None:
        # A view with no CSRF check of the usual kind sees to repeats itself.
        if request.method != "POST" or getattr(view, "csrf_exempt", False) or not _is_from_a_page(request):
            return None
        handling = request.META["coa.handling"]
        form = SentForm(_digest(request))
        stored = form.claim()
        if stored is None:
            handling.claimed = form
            handling.writes.wrote = False  # the claim itself does not count
            return None
        first = FirstResponse(**json.loads(stored))
        is_meant = not _is_from_a_browser(request) and handling.received_at > first.sent_at
        if is_meant or not first.is_for(request):
            return None
        handling.repeat_of = first
        if time.time() - first.sent_at > DOUBLE_TAP_SECONDS and "Location" in first.headers:
            first.cookies.pop(CookieStorage.cookie_name, None)
            messages.info(request, _("You had sent that already, so it was not done again."))
        return first.again()


def _is_from_a_page(request: HttpRequest) -> bool:
    """A program that sends the cookie's own value as its token sends the same one every time."""
    token = request.POST.get("csrfmiddlewaretoken", "")
    return len(token) == CSRF_TOKEN_LENGTH and settings.CSRF_COOKIE_NAME in request.COOKIES


def _is_from_a_browser(request: HttpRequest) -> bool:
    """With every form, a browser says where it comes from and asks for a page."""
    return "Origin" in request.headers and "text/html" in request.headers.get("Accept", "")


def _browser(cookies: Mapping[str, str]) -> list[str]:
    return [cookies.get(settings.CSRF_COOKIE_NAME, ""), cookies.get(settings.SESSION_COOKIE_NAME, "")]


def _digest(request: HttpRequest) -> bytes:
    files = []
    for name, uploads in request.FILES.lists():
        for upload in uploads:
            content = hashlib.sha256()
            for chunk in upload.chunks():
                content.update(chunk)
            upload.seek(0)
            files.append((name, upload.name, content.hexdigest()))
    sent = [request.get_full_path(), list(request.POST.lists()), files]
    return hashlib.sha256(json.dumps(sent).encode()).digest()


def _settle(form: SentForm, request: HttpRequest, response: HttpResponse, *, wrote: bool) -> None:
    """A form that changed nothing, or failed, may do better when it is sent again."""
    try:
        if wrote and response.status_code < HTTPStatus.BAD_REQUEST and not response.streaming:
            form.remember(json.dumps(asdict(FirstResponse.of(request, response))).encode())
        else:
            form.release()
    except DatabaseError as error:
        # The change itself is saved or refused by now, and the response says which.
        logger.warning("A form could not be marked as handled: %s", error)
