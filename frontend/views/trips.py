"""A citizen's own trips."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.forms import TRIP_FORMS
from optim.errors import InputError
from surveys.accounts import signed_in
from surveys.asking import add_trip
from surveys.models import Place, Question, Study, Trip


@login_required
def trips_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = get_object_or_404(Study, slug=slug, mode=Study.Mode.RATING)
    form = TRIP_FORMS[study.service](request.POST if request.method == "POST" else None)
    if form.is_valid():
        citizen = study.citizens.get_or_create(user=signed_in(request))[0]
        try:
            add_trip(citizen, form.place_names(), form.cleaned_data["per_week"])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return redirect("trips", slug)
    own = Q(citizen__study=study, citizen__user=signed_in(request))
    places = Place.objects.filter(own)
    context = {
        "study": study,
        "form": form,
        "trips": Trip.objects.filter(own).order_by("pk"),
        "places": places,
        "waiting": Question.objects.waiting().filter(place__in=places).count(),
    }
    return render(request, "frontend/trips.html", context)


@login_required
@require_POST
def remove_trip(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    get_object_or_404(Trip, pk=key, citizen__study__slug=slug, citizen__user=signed_in(request)).delete()
    messages.success(request, _("The trip is removed."))
    return redirect("trips", slug)
