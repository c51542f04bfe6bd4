"""The frame around every page of a study in the panel."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from surveys.admin.access import plans
from surveys.models import Study

Routes = dict[str, tuple[str, Callable[..., Any]]]


def study_page(request: HttpRequest, study: Study, template: str, title: str, context: dict[str, Any]) -> HttpResponse:
    common = {"study": study, "title": title, "is_planner": plans(request, study.pk)}
    return render(request, f"surveys/{template}.html", common | context)
