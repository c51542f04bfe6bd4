"""Forms from a page that was opened before its visitor signed in or out. Signing in renews the CSRF token."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.csrf import csrf_exempt, csrf_protect

# The forms at these routes carry a code that signs someone in or makes them count.
ROUTES_WITH_CODES = ("personal_code", "scanned_code", "account_confirm_login_code", "desk", "admin:revoke_code")


def answer_form(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Let a question's form in with an old token, if the browser vouches that it comes from one of our pages.

    This is safe only where the address names a row of one citizen, so that whoever has signed in since cannot send
    it as their own. A question takes one answer, so it also needs no note of having been sent, which would cost
    each answer three queries.
    """
    with_token = csrf_protect(view)

    @csrf_exempt
    @wraps(view)
    def checked(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if request.method != "POST" or _has_our_origin(request):
            return view(request, *args, **kwargs)
        return with_token(request, *args, **kwargs)

    return checked


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    return not_saved(request, signed_out=False)


def not_saved(request: HttpRequest, *, signed_out: bool) -> HttpResponse:
    """Say that a form was not taken. Where that is safe, one button sends it again with a new token."""
    context = {
        "signed_out": signed_out,
        "no_cookies": settings.CSRF_COOKIE_NAME not in request.COOKIES,
        "fields": None if signed_out else _fields_to_resend(request),
        "back": own_referrer(request),
    }
    return render(request, "web/not_saved.html", context, status=HTTPStatus.FORBIDDEN)


def _fields_to_resend(request: HttpRequest) -> list[tuple[str, str]] | None:
    """None for what another site may have made up, and for files, passwords and codes, which no page should hold."""
    if "HTTP_ORIGIN" in request.META:
        is_ours = _has_our_origin(request)
    else:
        is_ours = bool(request.COOKIES.get(settings.SESSION_COOKIE_NAME))  # SameSite keeps it from other sites
    if request.method != "POST" or not is_ours or "csrfmiddlewaretoken" not in request.POST:
        return None
    if request.FILES or any("password" in name for name in request.POST):
        return None
    if request.resolver_match and request.resolver_match.view_name in ROUTES_WITH_CODES:
        return None
    return sent_fields(request)


def sent_fields(request: HttpRequest) -> list[tuple[str, str]]:
    """Each name and value of a form, but for its token."""
    sent = [(name, value) for name, values in request.POST.lists() for value in values]
    return [(name, value) for name, value in sent if name != "csrfmiddlewaretoken"]


def own_referrer(request: HttpRequest) -> str:
    """The page that a request came from, if that is on this site."""
    referrer = request.headers.get("Referer", "")
    return referrer if url_has_allowed_host_and_scheme(referrer, request.get_host()) else ""


def _has_our_origin(request: HttpRequest) -> bool:
    """No page can set this header. It is held against the same origins as in Django's own check."""
    origin = request.META.get("HTTP_ORIGIN")
    return origin == f"{request.scheme}://{request.get_host()}" or origin in settings.CSRF_TRUSTED_ORIGINS
