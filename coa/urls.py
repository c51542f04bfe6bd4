from django.urls import include, path, re_path

from coa.health import health, web_health
from surveys.admin.panel import panel
from surveys.admin.reports.public import public_report

handler500 = "coa.unavailable.server_error"

urlpatterns = [
    path("", include("frontend.urls")),  # first, because routes are tried in order and most requests are for these
    # With or without the slash, because a monitor would take a redirect for good health.
    re_path(r"^health/?$", health, name="health"),
    re_path(r"^health/web/?$", web_health, name="web_health"),
    path("admin/operations/", include("coa.operations.urls")),
    path("admin/", panel.urls),
    path("api/v1/", include("surveys.api.urls")),
    path("studies/<slug:slug>/reports/<int:number>/", public_report, name="public_report"),
    path("", include("frontend.accounts.urls")),
    path("", include("frontend.comments.urls")),
]
