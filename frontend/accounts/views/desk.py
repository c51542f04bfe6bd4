"""A clerk's desk. The answers themselves are entered on the citizens' own pages."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from frontend.accounts.access import DESK_ROLES, ENTERING
from frontend.accounts.forms import DeskForm
from frontend.accounts.sign_in import posted
from frontend.web.client import signed_in
from optim.errors import InputError
from surveys.audit import record
from surveys.models import Citizen, DeskEntry, Study
from surveys.models.answers import RATING_WORDS
from surveys.people.desk import erase_entry, open_entry

ENTRIES_PER_PAGE = 20
TRIPS_ON_PAPER = 4
PLACES_ON_PAPER = 5
SITES_ON_PAPER = 8


def _study(request: HttpRequest, slug: str) -> Study:
    return get_object_or_404(Study, slug=slug, members__user=signed_in(request), members__role__in=DESK_ROLES)


def _entries(study: Study) -> QuerySet[DeskEntry]:
    """Once someone has signed in with their code, the answers are theirs alone."""
    return DeskEntry.objects.filter(citizen__study=study, citizen__user__last_login=None)


@login_required
def desk_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = _study(request, slug)
    clerk = signed_in(request)
    is_open = study.takes_answers
    form = DeskForm(study, posted(request) if is_open else None)
    if form.is_valid():
        given = form.cleaned_data
        try:
            with transaction.atomic():
                citizen = open_entry(
                    study, clerk, given["channel"], given["reference"], given.get("district"), given["code"]
                )
                record(study, clerk, f"Began an entry of answers given {citizen.get_channel_display().lower()}.")
        except InputError as error:
            form.add_error("code", str(error))
        else:
            return _enter_as(request, citizen)
    search = request.GET.get("q", "").replace("\0", "").strip()[:40]
    entries = _entries(study).filter(reference__icontains=search).select_related("citizen").order_by("-pk")
    answers = "citizen__reports" if study.mode == Study.Mode.USAGE else "citizen__places__answers"
    entries = entries.annotate(answers=Count(answers, filter=Q(**{f"{answers}__superseded": None})))
    page = Paginator(entries, ENTRIES_PER_PAGE).get_page(request.GET.get("page"))
    context = {"desk": study, "form": form, "is_open": is_open, "page": page, "search": search}
    return render(request, "accounts/desk.html", context)


def _enter_as(request: HttpRequest, citizen: Citizen) -> HttpResponse:
    request.session[ENTERING] = [citizen.study_id, citizen.pk]
    return redirect("next_question", citizen.study.slug)


@login_required
@require_POST
def change_entry(request: HttpRequest, slug: str, key: int) -> HttpResponse:
    study = _study(request, slug)
    citizen = get_object_or_404(_entries(study), pk=key).citizen
    if "erase" not in request.POST:
        record(study, signed_in(request), "Opened a clerk's entry again.")
        return _enter_as(request, citizen)
    with transaction.atomic():
        erase_entry(citizen)
        record(study, signed_in(request), "Erased a clerk's entry.")
    request.session.pop(ENTERING, None)
    messages.success(request, _("The entry is erased."))
    return redirect("desk", slug)


@login_required
@require_POST
def finish_entry(request: HttpRequest) -> HttpResponse:
    study_key, _citizen = request.session.pop(ENTERING, (None, None))
    study = Study.objects.filter(pk=study_key, members__user=signed_in(request), members__role__in=DESK_ROLES).first()
    if study is None:
        return redirect("home")
    messages.success(request, _("The entry is saved."))
    response = redirect("desk", study.slug)
    # The pin on the map was that person's.
    response["Clear-Site-Data"] = '"storage"'
    return response


@login_required
@require_safe
def paper_form(request: HttpRequest, slug: str) -> HttpResponse:
    """A district's form lists only its sites, and the clerk then narrows each question to that district."""
    study = _study(request, slug)
    sites = study.sites.offered().order_by("district", Lower("name"), "code")
    districts = list(sites.exclude(district="").order_by("district").values_list("district", flat=True).distinct())
    district = request.GET.get("district") if request.GET.get("district") in districts else ""
    context = {
        "desk": study,
        "districts": districts,
        "district": district,
        "sites": sites.filter(district=district) if district else sites,
        "ratings": RATING_WORDS.values(),
        "rows": {"trips": range(TRIPS_ON_PAPER), "places": range(PLACES_ON_PAPER), "sites": range(SITES_ON_PAPER)},
    }
    return render(request, "accounts/paper_form.html", context)
