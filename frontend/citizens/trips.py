"""A citizen's own trips."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from frontend.accounts.access import citizen_for
from frontend.citizens.access import find_study, needs_account, own_citizen, take_part
from frontend.citizens.forms import TRIP_FORMS, DistrictForm
from frontend.citizens.layout import no_more_answers, show
from optim.errors import InputError
from surveys.models import Study
from surveys.participation.next_question import QuestionQueue
from surveys.participation.trips import add_trip
from surveys.people.rate_limits import count_use


def trips_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug, mode=Study.Mode.RATING)
    citizen = citizen_for(request, study)
    data = request.POST if request.method == "POST" else None
    trips = list(citizen.trips.order_by("pk")) if citizen else []
    if not study.takes_answers and (data is not None or not trips):
        return no_more_answers(request, study)

    form = TRIP_FORMS[study.service](data, initial={"after": trips[-1].pk if trips else 0})
    district = DistrictForm(study, data)
    if form.is_valid() and district.is_valid():
        citizen = take_part(request, study, district.cleaned_data.get("district"))
        count_use("answer", citizen.pk)
        try:
            add_trip(citizen, form.place_names(), form.cleaned_data["per_week"], after=form.cleaned_data["after"])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return redirect("trips", slug)

    own = list(citizen.places.order_by("pk").values_list("name", flat=True)) if citizen else []
    usual = [_("home"), _("work"), _("shops"), _("school")]
    context = {
        "form": form,
        "district": None if trips or (citizen and citizen.district_id) else district,
        "trips": trips,
        "places": own + [name for name in usual if name.casefold() not in map(str.casefold, own)],
        "waiting": QuestionQueue.of(citizen).most_left if citizen and trips and study.takes_answers else 0,
    }
    return show(request, study, "trips", context)


@require_POST
@needs_account
def remove_trip(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    study = find_study(request, slug)
    trip = get_object_or_404(own_citizen(request, study).trips, pk=key)
    if not study.takes_answers:
        return no_more_answers(request, study)
    trip.delete()
    messages.success(request, _("The trip is removed."))
    return redirect("trips", slug)
