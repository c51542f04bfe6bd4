from django.urls import include, path, re_path

from coa.health import health, web_health
from surveys.admin.panel import panel

handler500 = "coa.unavailable.server_error"

urlpatterns = [
    # With or without the slash, because a monitor would take a redirect for good health.
    re_path(r"^health/?$", health, name="health"),
    re_path(r"^health/web/?$", web_health, name="web_health"),
    path("admin/", panel.urls),
    path("api/v1/", include("surveys.api.urls")),
    path("", include("frontend.accounts.urls")),
    path("", include("frontend.comments.urls")),
    path("", include("frontend.urls")),
]
