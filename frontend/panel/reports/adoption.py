"""Recording what the council decided, and starting a later study from it."""

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone

from frontend.panel.auditing import audited
from frontend.panel.fields import DayField, NumberField
from frontend.panel.layout import study_page
from frontend.panel.outdated_pages import overwrite_warning
from frontend.panel.reports.pages import report_for
from frontend.web.client import signed_in
from optim.common.schema import LARGEST_AMOUNT
from optim.common.wording import counted
from surveys.models import Adoption, FinalReport, Site
from surveys.reports.adoption import departures, recommended, remarks, sizes_of, start_later_study, with_connection
from surveys.reports.plans import Row

LEFT_OUT = "no"


class AdoptionForm(forms.ModelForm):
    """Beside its fields it reads `site-KEY` for each site: the points to build, or `no`. A site not sent stays."""

    decided_on = DayField()

    class Meta:
        model = Adoption
        fields = ["decided_by", "decided_on", "note"]
        widgets = {"note": forms.Textarea({"rows": 3})}
        labels = {"note": "Reasons, or the number of the resolution"}
        help_texts = {"note": "This is public wherever the report is."}

    def __init__(self, data: QueryDict | None, report: FinalReport) -> None:
        adoption = Adoption.objects.filter(report=report).first() or Adoption(
            report=report, sites=recommended(report.content), decided_on=timezone.localdate()
        )
        super().__init__(data, instance=adoption)
        self.sent = data or QueryDict()
        advised = {site["id"]: site for site in recommended(report.content)}
        adopted = {site["id"]: site for site in adoption.sites}
        sites = report.study.sites.current().select_related("group").order_by("name", "code")
        rows = (self._row(site, advised.get(site.code), adopted.get(site.code)) for site in sites)
        self.rows = [row for row in rows if row["sizes"]]

    def _row(self, site: Site, advised: Row | None, adopted: Row | None) -> Row:
        # A size that was recommended or adopted keeps its figures of then, whatever became of the site since.
        sizes = {str(size["points"] or 0): size for size in [*sizes_of(site), advised, adopted] if size}
        sent = self.sent.getlist(f"site-{site.pk}") or [str(adopted["points"] or 0) if adopted else LEFT_OUT]
        choice = {"value": sent[0], "ticks": len(sent)}
        return {"site": site, "sizes": sizes, "advised": advised, "listed": advised or adopted} | choice

    def clean(self) -> None:
        for row in self.rows:
            if row["ticks"] > 1:
                raise forms.ValidationError(f"{row['site']} is ticked in two sizes. Keep one.")
            if row["value"] not in (LEFT_OUT, *row["sizes"]):
                raise forms.ValidationError(f"{row['site']} no longer comes in that size. Choose another.")
        adopted = [row for row in self.rows if row["value"] != LEFT_OUT]
        last = self.instance.report.round
        self.instance.sites = [with_connection(row["sizes"][row["value"]], row["site"], last) for row in adopted]


class LaterStudyForm(forms.Form):
    name = forms.CharField(max_length=120)
    budget = NumberField(min_value=0, max_value=LARGEST_AMOUNT, help_text="The most that further building may cost.")


def record(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    report = report_for(request, study_key, number, to_change=True)
    recorded = Adoption.objects.filter(report=report).first()
    if warning := overwrite_warning(request, report.study, recorded, "The decision"):
        return warning
    form = AdoptionForm(request.POST if request.method == "POST" else None, report)
    if not form.is_valid():
        context = {
            "form": form,
            "report": report,
            "listed": [row for row in form.rows if row["listed"]],
            "others": [row for row in form.rows if not row["listed"]],
        }
        return study_page(request, report.study, "reports/adoption", f"The decision on report {number}", context)
    fields = {name: getattr(form.instance, name) for name in (*form.fields, "sites")}
    with audited(request) as change:
        adoption, _ = Adoption.objects.update_or_create(report=report, defaults=fields)
        adopted = counted(len(adoption.sites), "site")
        differences = counted(departures(report.content, adoption)["count"], "difference")
        text = f"Recorded the decision on report {number}: {adopted}, with {differences} from the report."
        change.confirm(study_key, text)
    for remark in remarks(adoption):
        messages.warning(request, f"{remark} If that is a slip, correct the decision.")
    return redirect("admin:report", study_key, number)


def later_study(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    report = report_for(request, study_key, number, to_change=True)
    if not signed_in(request).is_staff:
        raise PermissionDenied
    adoption = get_object_or_404(Adoption, report=report)
    initial = {"name": f"{report.study.name[:100]}, next stage"}
    form = LaterStudyForm(request.POST if request.method == "POST" else None, initial=initial)
    if not form.is_valid():
        context = {"form": form, "adoption": adoption}
        return study_page(request, report.study, "reports/later_study", "Start a later study", context)
    with audited(request) as change:
        study = start_later_study(adoption, signed_in(request), **form.cleaned_data)
        text = f"Created {study.name} as a draft, from the decision on report {number}."
        change.record(report.study, text)
        change.confirm(study, text)
    return redirect(study.dashboard_url)
