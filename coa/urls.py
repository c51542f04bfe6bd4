from django.urls import include, path

from surveys.admin.panel import panel

urlpatterns = [
    path("admin/", panel.urls),
    path("accounts/", include("allauth.urls")),
    path("", include("frontend.urls")),
]
