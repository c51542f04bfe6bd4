from django.urls import include, path

from surveys.admin.panel import panel

urlpatterns = [
    path("admin/", panel.urls),
    path("api/v1/", include("surveys.api.urls")),
    path("", include("frontend.accounts.urls")),
    path("", include("frontend.comments.urls")),
    path("", include("frontend.urls")),
]
