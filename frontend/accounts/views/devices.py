"""A shared device, such as a computer in a library. It forgets each person when they finish or walk away."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from frontend.accounts.sign_in import DEVICE_COOKIE, device_of, on_shared_device, sign_out
from surveys.models import SharedDevice

# The longest that browsers keep a cookie.
COOKIE_SECONDS = 400 * 24 * 3600


@never_cache
def set_up_page(request: HttpRequest, invitation: str) -> HttpResponse:
    waiting = SharedDevice.objects.filter(invitation=invitation, retired=False)
    device = get_object_or_404(waiting)
    if request.method != "POST":
        return render(request, "accounts/device_set_up.html", {"device": device})
    if not waiting.update(invitation=""):
        raise Http404
    response = sign_out(request, "device")
    secure = settings.SESSION_COOKIE_SECURE
    response.set_signed_cookie(
        DEVICE_COOKIE, str(device.pk), max_age=COOKIE_SECONDS, httponly=True, samesite="Lax", secure=secure
    )
    return response


@never_cache
@require_safe
def start_page(request: HttpRequest) -> HttpResponse:
    """Also what a page asks for to keep the session of someone who is still reading."""
    device = device_of(request)
    if device is None or device.retired:
        response = redirect("home")
        # A person who is still signed in keeps their Finish button.
        if not request.user.is_authenticated:
            response.delete_cookie(DEVICE_COOKIE, samesite="Lax")
        return response
    context = {"study": device.study, "is_open": device.study.takes_answers, "at_rest": True}
    return render(request, "accounts/device.html", context)


@never_cache
@require_safe
def idle(request: HttpRequest) -> HttpResponse:
    """Where a page goes when nobody touches it. Without scripts, that can only be a GET."""
    return sign_out(request) if on_shared_device(request) else redirect("home")
