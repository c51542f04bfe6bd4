"""The list of sites, and the form for one. Sites arrive and move by import."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.admin import ModelAdmin

from surveys.admin.access import TeamAccess
from surveys.models import Site, Study


class SiteAdmin(TeamAccess, ModelAdmin):
    list_display = ["code", "name", "status", "shown_build_cost", "shown_run_cost", "district", "study"]
    list_display_links = ["code", "name"]
    list_filter = [("study", admin.RelatedOnlyFieldListFilter), "status"]
    search_fields = ["code", "name", "district"]
    ordering = ["study", "name", "pk"]
    actions = None
    readonly_fields = ["code", "lat", "lon"]
    fields = ["code", "name", "description", "district", "status", "build_cost", "run_cost", "lat", "lon"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Site]:
        return Site.objects.current().filter(study__in=Study.objects.seen_by(request.user))

    @admin.display(ordering="build_cost", description="cost to build")
    def shown_build_cost(self, site: Site) -> str:
        return site.study.money(site.build_cost)

    @admin.display(ordering="run_cost", description="cost to run")
    def shown_run_cost(self, site: Site) -> str:
        return site.study.money(site.run_cost)
