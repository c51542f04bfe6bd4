"""Accounts whose answers look copied or random, for planners to judge. Pages know them by pseudonym alone."""

from django import forms
from django.contrib import messages
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from frontend.panel.access import study_for
from frontend.panel.analysis.common import offer, progress_part
from frontend.panel.auditing import audited
from frontend.panel.layout import paged, study_page
from frontend.web.client import signed_in
from optim.common.wording import counted, listed
from optim.errors import InputError
from surveys.analysis.exclusion import set_excluded
from surveys.analysis.launch import start_screening
from surveys.analysis.pseudonyms import Pseudonyms
from surveys.decisions.launch import start_exclusion
from surveys.exports import SCREENING
from surveys.exports.oversight import suspect_rows, suspects
from surveys.models import Citizen, DecisionRun, Screening, Study, Suspicion

WORKING = "Screening the answers in the background"
MOST_NAMED = 20


class AccountFilter(forms.Form):
    show = forms.ChoiceField(
        required=False, choices=[("", "Flagged or excluded"), *Suspicion.Kind.choices, ("excluded", "Excluded")]
    )
    group = forms.IntegerField(required=False, min_value=1, max_value=10**6, widget=forms.HiddenInput)
    account = forms.CharField(label="Or any pseudonym", required=False, max_length=40, widget=forms.SearchInput)

    def citizens(self, study: Study) -> QuerySet[Citizen]:
        if not self.is_valid():
            return study.citizens.none()
        show, group, account = (self.cleaned_data[name] for name in ("show", "group", "account"))
        if account:
            return study.citizens.filter(pk__in=_keys_of(study, {account.lower()})).order_by("pk")
        found = suspects(study).filter(suspicion__group=group) if group else suspects(study)
        return found.filter(Q(excluded=True) if show == "excluded" else Q(suspicion__kind=show) if show else Q())


def _keys_of(study: Study, pseudonyms: set[str]) -> list[int]:
    names = Pseudonyms(study.pk)
    return [key for key in study.citizens.values_list("pk", flat=True) if names.of_citizen(key) in pseudonyms]


def _job(study: Study) -> Screening | None:
    return Screening.objects.filter(study=study).first()


def _edition(job: Screening | None) -> str:
    return job.finished.isoformat() if job and job.finished else ""


@require_safe
def accounts(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = AccountFilter(request.GET)
    job = _job(study)
    names = Pseudonyms(study.pk)
    page = paged(request, suspect_rows(form.citizens(study)))
    kinds = {kind: Count("pk", filter=Q(suspicion__kind=kind)) for kind in Suspicion.Kind.values}
    context = {
        "form": form,
        "job": job,
        "edition": _edition(job),
        "working": WORKING,
        "page": page,
        "rows": [row | {"citizen": names.of_citizen(row["pk"])} for row in page],
        "totals": study.citizens.aggregate(left_out=Count("pk", filter=Q(excluded=True)), **kinds),
        "usage": study.mode == Study.Mode.USAGE,
    }
    return study_page(request, study, "analysis/screening", "Screening", context)


@require_POST
def screen(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    with audited(request) as change:
        if start_screening(study):
            change.confirm(study, "Started a screening of the answers.")
    return redirect("admin:screening", study_key)


@require_safe
def progress(request: HttpRequest, study_key: int) -> HttpResponse:
    job = _job(study_for(request, study_key, to_change=True))
    return progress_part(request, WORKING if job and job.active else "")


@require_POST
def act(request: HttpRequest, study_key: int) -> HttpResponse:
    """Exclude accounts, take them back, or try either on the plan. The address holds the list's filter."""
    study = study_for(request, study_key, to_change=True)
    action = request.POST.get("action")
    try:
        keys = _chosen(request, study)
        if action in ("without", "with"):
            return redirect(_try_on_plan(request, study, keys, action))
        if action not in ("exclude", "take_back"):
            raise InputError("Press one of the buttons below the list.")
        _set_excluded(request, study, keys, excluded=action == "exclude")
    except InputError as error:
        messages.warning(request, str(error))
    return redirect(f"{reverse('admin:screening', args=[study_key])}?{request.GET.urlencode()}".rstrip("?"))


def _chosen(request: HttpRequest, study: Study) -> list[int]:
    if request.POST.get("scope") != "all":
        keys = _keys_of(study, set(request.POST.getlist("citizen")))
    elif request.POST.get("edition") != _edition(_job(study)):
        raise InputError("A new screening has changed the list since you saw it. Look it over, and choose again.")
    else:
        keys = list(AccountFilter(request.GET).citizens(study).values_list("pk", flat=True))
    if not keys:
        raise InputError("Tick at least one account.")
    return keys


def _try_on_plan(request: HttpRequest, study: Study, keys: list[int], action: str) -> DecisionRun:
    with audited(request) as change:
        if action == "without":
            run = start_exclusion(study, signed_in(request), exclude=keys)
        else:
            run = start_exclusion(study, signed_in(request), include=keys)
        change.confirm(study, f"Started to work out the plan {action} {counted(len(keys), 'account')}.")
    return run


def _set_excluded(request: HttpRequest, study: Study, keys: list[int], *, excluded: bool) -> None:
    pseudonyms = Pseudonyms(study.pk)
    verb = "Excluded" if excluded else "Took back"
    with audited(request) as change:
        changed = set_excluded(study, keys, excluded=excluded)
        names = listed([pseudonyms.of_citizen(key) for key in changed], MOST_NAMED)
        change.confirm(study, f"{verb} {counted(len(changed), 'account')}, from the next round on: {names}.")


@require_safe
def download(request: HttpRequest, study_key: int, ending: str) -> HttpResponseBase:
    study = study_for(request, study_key, to_change=True)
    return offer(request, SCREENING.formats("screening"), f"screening.{ending}", study)
