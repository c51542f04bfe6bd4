"""Planners read every comment, with no author. What they say of one never repeats its words: the audit log is kept."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from frontend.panel.access import study_for
from frontend.panel.auditing import audited
from frontend.panel.downloads import send_csv
from frontend.panel.layout import paged, study_page
from frontend.panel.outdated_pages import overwrite_warning, row_version
from frontend.panel.sites.forms import SiteForm
from frontend.web.maps import map_data, marker
from optim.errors import InputError
from surveys.locks import lock_study
from surveys.models import Comment, Site, Study
from surveys.models.comments import LONGEST_RESPONSE
from surveys.participation.comments import can_exclude, comments_csv, moderate

ADOPTED_FIELDS = ("name", "description", "district", "build_cost", "cost_basis", "run_cost")
LEGEND = {
    "suggested": "Suggested here",
    "warning": "Objected to",
    "proposed": "Commented on",
    "unchosen": "Other sites",
}
LOOKS = {Comment.Kind.OBJECTION.value: "warning", Comment.Kind.COMMENT.value: "proposed"}


class ModerationForm(forms.Form):
    response = forms.CharField(
        label="Reply to the author", max_length=LONGEST_RESPONSE, required=False, widget=forms.Textarea({"rows": 3})
    )
    state = forms.ChoiceField(
        label="Show the comment and the reply",
        choices=[(Comment.State.PUBLIC, "To everyone"), (Comment.State.HIDDEN, "Only to the author")],
        widget=forms.RadioSelect,
    )

    def __init__(self, data: Any = None, **options: Any) -> None:
        # Browsers count a line break as one character, and send two.
        data = data and data.dict() | {"response": data.get("response", "").replace("\r\n", "\n")}
        super().__init__(data, **options)


@require_safe
def comments_page(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    state = request.GET.get("state")
    kind = request.GET.get("kind")
    state = state if state in Comment.State.values else Comment.State.NEW
    comments = study.comments.filter(kind=kind) if kind in Comment.Kind.values else study.comments.all()
    counts = dict(comments.order_by().values_list("state").annotate(Count("pk")))
    # The longest wait comes first.
    in_state = comments.filter(state=state).order_by("pk" if state == Comment.State.NEW else "-pk")
    page = paged(request, in_state.select_related("site", "citizen"), 20)
    context = {
        "page": page,
        "rows": [(comment, can_exclude(comment), row_version(comment)) for comment in page],
        "states": [(value, label, counts.get(value, 0)) for value, label in Comment.State.choices],
        "state": state,
        "kinds": Comment.Kind.choices,
        "kind": kind,
        "longest": LONGEST_RESPONSE,
        "map": _map(study, list(page)) if page else None,
    }
    return study_page(request, study, "comments/list", "Comments", context)


def _map(study: Study, comments: list[Comment]) -> dict[str, Any]:
    # Django reads the study's key of each row that comes through `study.sites`, by a query each if it was left out.
    sites = study.sites.offered().only("study", "name", "code", "lat", "lon")
    markers = [marker(site, "unchosen") for site in sites]
    for comment in comments:
        own = {"name": f"{comment}: {comment.subject}", "href": f"#comment-{comment.pk}"}
        if comment.site:
            markers.append(marker(comment.site, LOOKS.get(comment.kind, "suggested")) | own)
        elif comment.lat is not None:
            markers.append({"at": (comment.lat, comment.lon), "look": "suggested"} | own)
    return map_data(study, markers, legend=LEGEND)


@require_POST
def moderate_comment(request: HttpRequest, study_key: int, key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    comment = get_object_or_404(study.comments, pk=key)
    if warning := overwrite_warning(request, study, comment, "The reply to this comment, or who sees it,"):
        return warning
    form = ModerationForm(request.POST)
    exclude = "exclude" in request.POST
    back = f"{reverse('admin:comments', args=[study.pk])}?{request.GET.urlencode()}".removesuffix("?")
    try:
        if not form.is_valid():
            raise InputError(f"Choose whether to publish it, and keep the reply to {LONGEST_RESPONSE:,} characters.")
        with audited(request) as change:
            moderate(comment, **form.cleaned_data, exclude=exclude)
            change.confirm(study, _told(comment) + (f" Excluded the site {comment.site}." if exclude else ""))
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")
    return redirect(back)


@require_http_methods(["GET", "HEAD", "POST"])
def adopt_page(request: HttpRequest, study_key: int, key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    comment = get_object_or_404(study.comments, pk=key, kind=Comment.Kind.SUGGESTION)
    posted = request.POST if request.method == "POST" else None
    start = {"name": comment.spot, "lat": comment.lat, "lon": comment.lon, "run_cost": 0.0}
    data = posted and posted.dict() | {"status": Site.Status.CANDIDATE, "code": ""}
    form = SiteForm(data, instance=Site(study=study), study=study, initial=start)
    form.fields["name"].required = True
    reply = ModerationForm(posted, initial={"response": comment.response, "state": comment.state})
    if posted is not None and not comment.site:
        with audited(request) as change:
            lock_study(study)
            comment.refresh_from_db()  # a double submit adopts it once
            if not comment.site and form.is_valid() and reply.is_valid():
                moderate(comment, **reply.cleaned_data, adopted=form.save())
                change.confirm(study, f"{_told(comment)} Adopted it as the candidate {comment.site}.")
    if comment.site:
        return redirect("admin:comments", study.pk)
    others = (marker(site, "unchosen") for site in study.sites.offered())
    context = {
        "comment": comment,
        "form": form,
        "fields": [form[name] for name in ADOPTED_FIELDS],
        "reply": reply,
        "map": map_data(study, others, pick=("id_lat", "id_lon")),
    }
    return study_page(request, study, "comments/adopt", "Adopt a suggestion", context)


@require_safe
def download(request: HttpRequest, study_key: int) -> HttpResponseBase:
    study = study_for(request, study_key, to_change=True)
    return send_csv(request, study, f"{study.slug}-comments.csv", comments_csv(study))


def _told(comment: Comment) -> str:
    shown = "is published" if comment.state == Comment.State.PUBLIC else "is not published"
    return f"{comment} {shown}{', and has a reply' if comment.response else ''}."
