"""The list of studies, and the form for one."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

from optim.wording import listed
from surveys.accounts import signed_in
from surveys.admin.access import plans, study_for
from surveys.admin.forms import StudyForm
from surveys.admin.shell import Routes, panel_page, study_page, tabs_for
from surveys.models import Member, Study


@require_safe
def study_list(request: HttpRequest) -> HttpResponse:
    members = signed_in(request).memberships.select_related("study").defer("study__streets")
    rows = [
        {"study": member.study, "role": member.role, "tabs": tabs_for(member.study, member.role)}
        for member in members.order_by("-study__created")
    ]
    return panel_page(request, "surveys/studies.html", "Studies", {"rows": rows})


def new_study(request: HttpRequest) -> HttpResponse:
    if not signed_in(request).is_staff:
        raise PermissionDenied
    form = _form(request, Study(state=Study.State.DRAFT))
    if not form.is_valid():
        return panel_page(request, "surveys/settings.html", "New study", {"form": form, "is_planner": True})
    with transaction.atomic():
        study = form.save()
        study.members.create(user=signed_in(request), role=Member.Role.PLANNER)
    messages.success(request, f"Created {study.name} as a draft.")
    return redirect(study.dashboard_url)


def settings(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=request.method == "POST")
    # The form has its own copy, so that the frame never shows a value that was refused.
    form = _form(request, Study.objects.get(pk=study_key))
    if not form.is_valid():
        if not plans(request, study_key):
            form.lock()
        return study_page(request, study, "settings", "Settings", {"form": form})
    if changed := form.save_changes():
        messages.success(request, f"Changed the settings: {listed(changed, 12)}.")
    else:
        messages.info(request, "Nothing was changed.")
    return redirect(study.dashboard_url)


def _form(request: HttpRequest, study: Study) -> StudyForm:
    if request.method == "POST":
        return StudyForm(request.POST, request.FILES, instance=study)
    return StudyForm(instance=study)


ROUTES: Routes = {"settings": ("settings/", settings)}
