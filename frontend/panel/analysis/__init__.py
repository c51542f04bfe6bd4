"""Diagnostics, exports, API tokens, screening and the audit log."""

from frontend.panel.analysis import audit, data, diagnostics, screening
from frontend.panel.layout import Routes

ROUND = "analysis/rounds/<int:number>/"

ROUTES: Routes = {
    "analysis": ("analysis/", diagnostics.overview),
    "analysis_round": (ROUND, diagnostics.one_round),
    "evaluate": (f"{ROUND}evaluate/", diagnostics.evaluate),
    "prove_bound": (f"{ROUND}bound/", diagnostics.bound),
    "evaluation_progress": (f"{ROUND}progress/", diagnostics.progress),
    "round_file": (f"{ROUND}<str:name>", data.round_file),
    "data": ("analysis/data/", data.dictionary),
    "study_file": ("analysis/data/<str:name>", data.study_file),
    "tokens": ("analysis/tokens/", data.tokens),
    "revoke_token": ("analysis/tokens/<int:token_key>/revoke/", data.revoke),
    "screening": ("screening/", screening.accounts),
    "screen": ("screening/run/", screening.screen),
    "screening_progress": ("screening/progress/", screening.progress),
    "exclude": ("screening/exclude/", screening.act),
    "screening_file": ("screening/screening.<str:ending>", screening.download),
    "audit": ("audit/", audit.log),
    "audit_file": ("audit/audit.<str:ending>", audit.download),
}
