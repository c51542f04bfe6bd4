"""The list of studies, and the form for one."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html
from unfold.admin import ModelAdmin

from surveys.accounts import signed_in
from surveys.admin.access import TeamAccess
from surveys.admin.forms import StudyForm
from surveys.admin.team import TeamInline
from surveys.models import Member, Study


class StudyAdmin(TeamAccess, ModelAdmin):
    list_display = ["study", "goal", "shown_budget", "created"]
    list_display_links = None
    actions = None
    radio_fields = {"goal": admin.VERTICAL, "service": admin.VERTICAL, "mode": admin.VERTICAL}
    conditional_fields = dict.fromkeys(("value_of_use", "residents_per_citizen"), "goal == 'profit'")
    conditional_fields["surrogate"] = "mode != 'usage'"
    form = StudyForm
    fieldsets = [
        (None, {"fields": ["name", "description", "service"]}),
        ("Goal", {"fields": ["goal", "value_of_use", "residents_per_citizen"]}),
        ("Money", {"fields": ["budget", "currency", "run_budget", "period"]}),
        ("Method", {"fields": ["mode", "surrogate"], "classes": ["collapse"]}),
        ("Map", {"fields": ["tile_url", "tile_credit", "streets_file", "forget_streets"], "classes": ["collapse"]}),
    ]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Study]:
        return Study.objects.seen_by(request.user)

    def get_inlines(self, request: HttpRequest, obj: Study | None) -> list[type[TeamInline]]:
        return [TeamInline] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Study | None = None) -> Any:
        """Someone who only reads sees no upload."""
        if obj is None or self.has_change_permission(request, obj):
            return self.fieldsets
        return self.fieldsets[:-1]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_staff

    @admin.display(ordering="name")
    def study(self, study: Study) -> str:
        return format_html('<a class="coa-link" href="{}">{}</a>', study.dashboard_url, study.name)

    @admin.display(ordering="budget", description="budget")
    def shown_budget(self, study: Study) -> str:
        return study.money(study.budget)

    def save_model(self, request: HttpRequest, study: Study, form: Any, change: bool) -> None:
        study.save()
        if not change:
            study.members.create(user=signed_in(request), role=Member.Role.PLANNER)

    def response_post_save_add(self, request: HttpRequest, study: Study) -> HttpResponse:
        still_on_team = self.get_queryset(request).filter(pk=study.pk).exists()
        return redirect(study.dashboard_url if still_on_team else "home")

    response_post_save_change = response_post_save_add
