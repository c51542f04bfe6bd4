"""How well the rounds learned and searched."""

from django.contrib import messages
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from frontend.panel.access import study_for
from frontend.panel.analysis import learned, plots
from frontend.panel.analysis.common import finished_round, progress_part
from frontend.panel.auditing import audited
from frontend.panel.layout import paged, study_page
from ml.common.training import TrainingSummary
from optim.common.wording import listed
from optim.errors import InputError
from surveys.analysis.launch import lacks_bound, start_bound, start_evaluation, surrogates_for, why_no_evaluation
from surveys.exports import ROUND_TABLES, ROUNDS
from surveys.models import BoundSearch, Evaluation, Round, Study
from surveys.models.jobs import ACTIVE

ROUNDS_SIDE_BY_SIDE = 6


@require_safe
def overview(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key)
    rows = list(ROUNDS.rows(study))
    own = Evaluation.objects.filter(round__study=study, status=Evaluation.Status.DONE, surrogate=F("round__surrogate"))
    evaluations = list(own.select_related("round").only("result", "round__number").order_by("round__number"))
    latest = study.rounds.filter(status=Round.Status.DONE).only("study", "number", "plan", "sites")
    context: dict[str, object] = {
        "latest": rows[-1] if rows else None,
        "page": paged(request, rows[::-1], 20),
        "plots": plots.across_rounds(rows, evaluations) + plots.wavering(list(latest[:ROUNDS_SIDE_BY_SIDE])[::-1]),
    }
    if evaluations and evaluations[-1].round.number == rows[-1]["round"]:
        context["verdict"] = plots.verdict(evaluations[-1].result)
    return study_page(request, study, "analysis/overview", "Analysis", context)


@require_safe
def one_round(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    study = study_for(request, study_key)
    finished = finished_round(study, number)
    names = surrogates_for(finished)
    surrogate = request.GET.get("surrogate", finished.surrogate)
    if surrogate not in names:
        raise Http404
    jobs = {job.surrogate: job for job in finished.evaluations.order_by("pk")}
    done = {name: job for name, job in jobs.items() if job.status == Evaluation.Status.DONE}
    usage = study.mode == Study.Mode.USAGE
    search = BoundSearch.objects.filter(round=finished).first()
    bound = finished.results.plan.bound if search is None else search.result.get("bound")
    trace = plots.search(finished, bound)
    training = TrainingSummary.from_json(finished.results.diagnostics.training or {})
    context = {
        "search": search,
        "may_bound": lacks_bound(finished) and (search is None or search.status == BoundSearch.Status.FAILED),
        "bound": bound,
        "gap": _gap(finished.results.plan.objective, bound),
        "new_gap": _gap(search.result.get("new_estimate"), search.result.get("new_bound")) if search else None,
        "finished": finished,
        "usage": usage,
        "surrogate": surrogate,
        "surrogates": [(name, jobs.get(name)) for name in names],
        "job": jobs.get(surrogate),
        "waiting": _waiting(finished),
        "too_early": why_no_evaluation(finished),
        "training": training,
        "candidates": learned.candidates(training),
        "pictures": learned.pictures(finished, training.learned) if training.learned else [],
        "plots": trace,
        "tables": ROUND_TABLES,
    }
    if surrogate in done:
        result = done[surrogate].result
        context |= {
            "result": result,
            "verdict": plots.verdict(result),
            "errors": plots.error_rows(result, list(done.values())),
            "plots": plots.of_evaluation(result, usage) + trace,
        }
    return study_page(request, study, "analysis/round", f"Analysis of round {number}", context)


def _gap(value: float | None, bound: float | None) -> float | None:
    """In percent."""
    return 100 * max(0, bound - value) / abs(bound) if bound and value is not None else None


@require_POST
def evaluate(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    """Analysts may ask too: it changes nothing that a plan rests on."""
    finished = finished_round(study_for(request, study_key), number)
    surrogate = request.POST.get("surrogate", "")
    page = reverse("admin:analysis_round", args=[study_key, number])
    try:
        with audited(request) as change:
            if start_evaluation(finished, surrogate):
                change.confirm(study_key, f"Asked for an evaluation of the surrogate “{surrogate}” on round {number}.")
    except InputError as error:
        messages.warning(request, str(error))
        return redirect(page)
    return redirect(f"{page}?surrogate={surrogate}")


@require_POST
def bound(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    finished = finished_round(study_for(request, study_key), number)
    try:
        with audited(request) as change:
            if start_bound(finished):
                change.confirm(study_key, f"Asked for a bound on the plan of round {number}.")
    except InputError as error:
        messages.warning(request, str(error))
    return redirect("admin:analysis_round", study_key, number)


@require_safe
def progress(request: HttpRequest, study_key: int, number: int) -> HttpResponse:
    return progress_part(request, _waiting(finished_round(study_for(request, study_key), number)))


def _waiting(finished: Round) -> str:
    names = list(finished.evaluations.filter(status__in=ACTIVE).order_by("pk").values_list("surrogate", flat=True))
    names += ["the bound"] * BoundSearch.objects.filter(round=finished, status__in=ACTIVE).count()
    return f"Working in the background on: {listed(names)}" if names else ""
