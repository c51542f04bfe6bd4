"""Starting and ending a session. Every way of signing in ends here."""

import time

from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from frontend.web.client import client_address
from surveys.models import SharedDevice, User
from surveys.people.joining import absorb, create_guest, is_guest
from surveys.people.rate_limits import count_use

DEVICE_COOKIE = "coa_device"
# A guest has nothing but the cookie to come back with. The team's sessions keep Django's two weeks.
CITIZEN_SESSION_SECONDS = 90 * 24 * 3600
# A shared device signs out by itself after the first. The server waits for the second, in case it cannot.
IDLE_SECONDS = 300
DEVICE_SESSION_SECONDS = 600
SIGNED_IN_AT = "signed_in_at"
LATELY_SECONDS = 15 * 60


class SessionEnded(Exception):
    """A form comes from someone who has since been signed out, or erased."""


def on_shared_device(request: HttpRequest) -> bool:
    return DEVICE_COOKIE in request.COOKIES


def device_of(request: HttpRequest) -> SharedDevice | None:
    key = request.get_signed_cookie(DEVICE_COOKIE, None)
    return SharedDevice.objects.filter(pk=key).first() if key else None


def visitor_account(request: HttpRequest) -> User:
    """The account that is signed in, or else a new guest's."""
    if request.user.is_authenticated:
        return request.user
    count_use("new_account", client_address(request))
    if device := device_of(request):
        count_use("device_guest", device.pk)
    guest = create_guest()
    # A second tap on the same button, or another open tab, still carries the earlier token. A guest has no secret
    # that a new one would protect, and gets one on confirming.
    token = request.META.get("CSRF_COOKIE")
    sign_in(request, guest)
    if token:
        request.META["CSRF_COOKIE"] = token
    return guest


def sign_in(request: HttpRequest, user: User) -> None:
    """Start a session of this account. What the visitor has said as a guest comes along."""
    before = request.user if request.user.is_authenticated else None
    if before == user:
        # Django would keep the key, and the account may just have been signed out everywhere.
        request.session.flush()
    auth.login(request, user, backend=settings.AUTHENTICATION_BACKENDS[0])
    if before and before != user and is_guest(before):
        absorb(before, user)
    vars(request).pop("_citizens", None)
    request.session[SIGNED_IN_AT] = int(time.time())
    if on_shared_device(request):
        request.session.set_expiry(DEVICE_SESSION_SECONDS)
    else:
        request.session.set_expiry(None if user.may_use_panel else CITIZEN_SESSION_SECONDS)


def sign_out(request: HttpRequest, onward: str = "home") -> HttpResponse:
    """End the session, and have the browser drop what pages kept in it, such as the pin."""
    auth.logout(request)
    response = redirect("device" if on_shared_device(request) else onward)
    response["Clear-Site-Data"] = '"storage"'
    return response


def signed_in_lately(request: HttpRequest) -> bool:
    """Whether the session is fresh. Changing the ways into an account takes more than a browser that was left open."""
    return time.time() - request.session.get(SIGNED_IN_AT, 0) < LATELY_SECONDS


def next_url(request: HttpRequest) -> str:
    """Where the visitor was going, if that is on this site."""
    url = request.POST.get("next") or request.GET.get("next", "")
    return url if url.startswith("/") and len(url) < 500 and url_has_allowed_host_and_scheme(url, None) else ""


def via(route: str, url: str) -> str:
    return reverse(route, query={"next": url} if url else None)


def go_on(user: User, url: str) -> HttpResponse:
    """Lead on after signing in. With nowhere to go, a citizen of one study returns to it."""
    if not url:
        slugs = [] if user.may_use_panel else list(user.citizens.values_list("study__slug", flat=True)[:2])
        url = reverse("study", args=slugs) if len(slugs) == 1 else reverse("home")
    return HttpResponseRedirect(via("choose_answers", url) if user.spares.exists() else url)


def sign_in_again(request: HttpRequest) -> HttpResponse:
    messages.info(request, _("For safety, please sign in again first."))
    return redirect(via("account_login", request.get_full_path()))


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None
