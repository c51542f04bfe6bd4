"""The language, and where the links in emails lead."""

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST, require_safe
from django.views.i18n import set_language

from frontend.accounts.access import citizen_for, own_citizens
from frontend.citizens.access import find_study
from surveys.models import Citizen
from surveys.participation.emails import subscriber


@require_POST
def switch_language(request: HttpRequest) -> HttpResponse:
    language = request.POST.get("language")
    own = own_citizens(request)
    if own and language in dict(settings.LANGUAGES):
        Citizen.objects.filter(**own).update(language=language)
    return set_language(request)


@require_safe
def come_back(request: HttpRequest, slug: str) -> HttpResponse:
    """On another device, the page itself would take the email's reader for a newcomer."""
    onward = reverse("comments" if request.GET.get("to") == "comments" else "next_question", args=[slug])
    return redirect(onward) if citizen_for(request, find_study(request, slug)) else redirect_to_login(onward)


@csrf_exempt
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    """Mail programs post here with no CSRF token (RFC 8058). A GET changes nothing, since scanners follow links."""
    key = subscriber(token)
    if key is None:
        raise Http404
    citizen = Citizen.objects.filter(pk=key)
    if request.method == "POST":
        citizen.update(wants_email=False)
    name = citizen.filter(wants_email=True).values_list("study__name", flat=True).first()
    return render(request, "citizens/unsubscribe.html", {"still_subscribed_to": name})
