"""Who may do what in the panel: a study's planners change it, and its analysts read it."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from surveys.models import Study


def plans(request: HttpRequest, study_key: int) -> bool:
    return Study.objects.planned_by(request.user).filter(pk=study_key).exists()


def study_for(request: HttpRequest, study_key: int, *, to_change: bool = False) -> Study:
    """The study, for its own team. To anyone else it does not exist."""
    study = get_object_or_404(Study.objects.seen_by(request.user), pk=study_key)
    if to_change and not plans(request, study_key):
        raise PermissionDenied
    return study


class TeamAccess:
    """For a model admin whose `get_queryset` holds only the rows of the user's own studies."""

    def has_module_permission(self, request: HttpRequest) -> bool:
        return True

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj is not None and plans(request, obj.pk if isinstance(obj, Study) else obj.study_id)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
