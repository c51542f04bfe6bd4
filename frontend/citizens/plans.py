"""The published plan, and what it does for a citizen's own trips."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from frontend.accounts.access import citizen_for
from frontend.citizens.access import find_study
from frontend.citizens.layout import show
from frontend.web.maps import map_data
from surveys.models import Citizen, Site, Study
from surveys.models.round_results import RoundSite
from surveys.participation.next_question import QuestionQueue
from surveys.participation.plan_for_citizen import site_uses, sites_still_planned, trip_services
from surveys.participation.spellings import searchable
from surveys.reports.districts import answered_count
from surveys.studies.publishing import is_recommendation, may_be_shown


@require_safe
def plan_page(request: HttpRequest, slug: str) -> HttpResponse:
    study = find_study(request, slug)
    plan = study.published_plan()
    if plan is None:
        return show(request, study, "plan", {})
    if not may_be_shown(plan):
        return show(request, study, "plan", {"too_few": True})

    citizen = citizen_for(request, study)
    trips = trip_services(citizen, plan) if citizen and study.mode == Study.Mode.RATING else []
    uses = site_uses(citizen, plan) if citizen and study.mode == Study.Mode.USAGE else []
    own_sites = {place.site.code for trip in trips for place in trip.places if place.site}
    own_sites |= {use.site.code for use in uses if use.planned}

    then = sorted(plan.results.chosen_sites, key=lambda site: searchable(site.label))
    now = sites_still_planned(plan)
    chosen = [site for site in then if site.id in now]
    context = {
        "plan": plan,
        "chosen": chosen,
        "new_count": sum(site.status != Site.Status.EXISTING for site in chosen),
        "taken_out": [site for site in then if site.id not in now],
        "is_recommendation": is_recommendation(study, plan),
        "report": study.final_reports.published().first(),
        "people": answered_count(plan),
        "simulated": study.citizens.filter(simulated=True).exists(),
        "trips": trips,
        "uses": uses,
        "more_to_tell": _has_more_to_tell(citizen),
        "map": _plan_map(study, chosen, own_sites),
    }
    return show(request, study, "plan", context)


def _has_more_to_tell(citizen: Citizen | None) -> bool:
    if citizen is None:
        return True
    queue = QuestionQueue.of(citizen)
    return not queue.answers or queue.most_left > 0


def _plan_map(study: Study, chosen: list[RoundSite], own_sites: set[str]) -> dict[str, Any]:
    def look(site: RoundSite) -> str:
        if site.id in own_sites:
            return "earlier"
        return "existing" if site.status == Site.Status.EXISTING else "chosen"

    legend = {"chosen": _("Planned"), "existing": _("Existing")}
    if own_sites:
        legend["earlier"] = _("Best for you")
    markers = [{"name": site.label, "at": (site.lat, site.lon), "look": look(site)} for site in chosen]
    return map_data(study, markers, legend=legend, named=True)
