from django.urls import include, path
from django.views.generic import RedirectView

home = RedirectView.as_view(url="/")
urlpatterns = [
    path("accounts/", include("allauth.urls")),
    path("code/", lambda request: home(request), name="personal_code"),
    path("privacy/", lambda request: home(request), name="privacy"),
    path("studies/<slug:slug>/privacy/", lambda request, slug: home(request), name="study_privacy"),
    path("studies/<slug:slug>/desk/", lambda request, slug: home(request), name="desk"),
]
