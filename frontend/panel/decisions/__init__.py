"""The decision tools' pages."""

from frontend.panel.decisions import results, starting
from frontend.panel.layout import Routes

ROUTES: Routes = {
    "decisions": ("decisions/", starting.overview),
    "decision_what_if": ("decisions/what-if/", starting.what_if),
    "decision_why": ("decisions/why/", starting.why),
    "decision_start": ("decisions/start/<slug:tool>/", starting.start),
    "decision_run": ("decisions/<int:run_key>/", results.run_page),
    "decision_progress": ("decisions/<int:run_key>/progress/", results.progress),
    "decision_cancel": ("decisions/<int:run_key>/cancel/", results.cancel),
    "decision_case": ("decisions/<int:run_key>/plans/<int:number>/", results.case_page),
    "decision_apply": ("decisions/<int:run_key>/plans/<int:number>/apply/", results.apply),
    "decision_download": ("decisions/<int:run_key>/files/<str:name>", results.download),
}
