"""Starting and ending a session. Every way of signing in ends here."""

from django.conf import settings
from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from surveys.limits import client_address, spend
from surveys.models import SharedDevice, User
from surveys.people.joining import absorb, create_guest, is_guest

DEVICE_COOKIE = "coa_device"
# A guest has nothing but the cookie to come back with. The team's sessions keep Django's two weeks.
CITIZEN_SESSION_SECONDS = 90 * 24 * 3600
# A shared device signs out by itself after the first. The server waits for the second, in case it cannot.
IDLE_SECONDS, DEVICE_SESSION_SECONDS = 300, 600


def on_shared_device(request: HttpRequest) -> bool:
    return DEVICE_COOKIE in request.COOKIES


def device_of(request: HttpRequest) -> SharedDevice | None:
    key = request.get_signed_cookie(DEVICE_COOKIE, None)
    return SharedDevice.objects.filter(pk=key).first() if key else None


def visitor_account(request: HttpRequest) -> User:
    """The account that is signed in, or else a new guest's."""
    if request.user.is_authenticated:
        return request.user
    spend("new_account", client_address(request))
    if device := device_of(request):
        spend("device_guest", device.pk)
    guest = create_guest()
    # A second tap on the same button, or another open tab, still carries the earlier token. A guest has no secret
    # that a new one would protect, and gets one on confirming.
    token = request.META.get("CSRF_COOKIE")
    sign_in(request, guest)
    if token:
        request.META["CSRF_COOKIE"] = token
    return guest


def sign_in(request: HttpRequest, user: User) -> None:
    """What the visitor has said as a guest comes along."""
    before = request.user if request.user.is_authenticated else None
    if before == user:
        # Django would keep the key, and the account may just have been signed out everywhere.
        request.session.flush()
    auth.login(request, user, backend=settings.AUTHENTICATION_BACKENDS[0])
    if before and before != user and is_guest(before):
        absorb(before, user)
    vars(request).pop("_citizens", None)
    if on_shared_device(request):
        request.session.set_expiry(DEVICE_SESSION_SECONDS)
    elif not user.may_use_panel:
        request.session.set_expiry(CITIZEN_SESSION_SECONDS)


def sign_out(request: HttpRequest, onward: str = "home") -> HttpResponse:
    """Also has the browser drop what pages kept in it, such as the pin."""
    auth.logout(request)
    response = redirect("device" if on_shared_device(request) else onward)
    response["Clear-Site-Data"] = '"storage"'
    return response
