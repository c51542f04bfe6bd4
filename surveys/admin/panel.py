"""The panel itself: who gets in, and which pages it has."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from unfold.sites import UnfoldAdminSite

from surveys.admin import analysis, comments, decisions, pages, people, sites
from surveys.admin.studies import StudyAdmin
from surveys.models import Study

# Each has `ROUTES`: by name, the path below a study and the view.
AREAS = (sites, decisions, analysis, people, comments, pages)


class Panel(UnfoldAdminSite):
    def has_permission(self, request: HttpRequest) -> bool:
        return request.user.is_authenticated and request.user.may_use_panel

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Everyone signs in on the one page that limits attempts."""
        if not request.user.is_authenticated:
            return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
        if not self.has_permission(request):
            raise PermissionDenied
        return redirect("admin:index")

    def index(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("admin:surveys_study_changelist")

    def extra_urls(self) -> list[URLPattern]:
        return [
            path(f"studies/<int:study_key>/{route}", self.admin_view(view), name=name)
            for area in AREAS
            for name, (route, view) in area.ROUTES.items()
        ]


panel = Panel(name="admin")
panel.register(Study, StudyAdmin)
