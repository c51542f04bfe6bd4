"""The language, and leaving the emails."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from django.views.i18n import set_language

from frontend.accounts.access import own_citizens
from surveys.models import Citizen
from surveys.notices import subscriber


@require_POST
def switch_language(request: HttpRequest) -> HttpResponse:
    language, own = request.POST.get("language"), own_citizens(request)
    if own and language in dict(settings.LANGUAGES):
        Citizen.objects.filter(**own).update(language=language)
    return set_language(request)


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
    return render(request, "frontend/unsubscribe.html", {"still_subscribed_to": name})
