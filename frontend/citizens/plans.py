"""The published plan, and what it does for a citizen's own trips."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from frontend.accounts.access import citizen_for
from frontend.citizens.access import find_study
from frontend.citizens.layout import show
from frontend.web.maps import map_data
from surveys.anonymity import SMALLEST_GROUP
from surveys.models import Site, Study
from surveys.models.round_results import RoundSite
from surveys.participation.next_question import QuestionQueue
from surveys.participation.plan_for_citizen import trip_prospects, usage_prospects
from surveys.participation.site_catalogue import searchable
from surveys.reports.districts import answered_count


@require_safe
def plan_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug)
    plan, citizen = study.published_plan(), citizen_for(request, study)
    if plan is None:
        return show(request, study, "plan", {})
    people = answered_count(plan)
    if people < SMALLEST_GROUP:  # the sites would hint at where those few live
        return show(request, study, "plan", {"too_few": True})
    chosen = sorted(plan.results.chosen_sites, key=_by_name)
    context: dict[str, Any] = {
        "plan": plan,
        "chosen": chosen,
        "new_count": sum(site.status != Site.Status.EXISTING for site in chosen),
        "people": people,
        "more_to_tell": citizen is None or not (queue := QuestionQueue.of(citizen)).answers or queue.most_left,
        "simulated": study.citizens.filter(simulated=True).exists(),
    }
    own: set[str] = set()
    if citizen and study.mode == Study.Mode.USAGE:
        context["uses"] = usage_prospects(citizen, plan)
        own = {site.code for site, _times, planned in context["uses"] if planned}
    elif citizen:
        context["trips"] = trip_prospects(citizen, plan)
        own = {place.site.code for trip in context["trips"] for place in trip.places if place.site}
    legend = {"chosen": _("Planned"), "existing": _("Existing")} | ({"earlier": _("Best for you")} if own else {})
    markers = [{"name": site.label, "at": (site.lat, site.lon), "look": _look(site, own)} for site in chosen]
    return show(request, study, "plan", context | {"map": map_data(study, markers, legend=legend, named=True)})


def _by_name(site: RoundSite) -> str:
    return searchable(site.label)


def _look(site: RoundSite, own: set[str]) -> str:
    return "earlier" if site.id in own else "existing" if site.status == Site.Status.EXISTING else "chosen"
