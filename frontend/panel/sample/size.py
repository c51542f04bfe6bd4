"""What more respondents would buy, and where to look for them."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from frontend.panel.access import study_for
from frontend.panel.layout import study_page
from frontend.panel.rounds import progress_context
from surveys.models import PopulationGrid, Round
from surveys.reports.sample import sample_outlook
from surveys.reports.verdict import UNMET, freshness
from surveys.rounds.launch import has_residents
from surveys.rounds.schedule import answers_since_plan


@require_safe
def sample_size(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    stored = {grid.kind: grid for grid in study.grids.defer("packed")}
    context = {
        **progress_context(study.rounds.defer("sites", "memory", "plan", "diagnostics").first()),
        "grids": [(kind, stored.get(kind)) for kind in PopulationGrid.Kind],
        "has_residents": has_residents(study),
    }
    finished = study.rounds.filter(status=Round.Status.DONE).defer("sites", "memory", "plan").first()
    if finished and (outlook := sample_outlook(finished)):
        fresh = freshness(study, finished, answers_since_plan(study))
        context |= {"finished": finished, "outlook": outlook, "outdated": fresh["state"] == UNMET and fresh["text"]}
    return study_page(request, study, "sample/size", "How many should answer?", context)
