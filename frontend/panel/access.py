"""Who may do what in the panel: a study's planners change it, and its analysts read it."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from surveys.models import Member, Study


def role_in(request: HttpRequest, study_key: int) -> str | None:
    return Member.objects.filter(study=study_key, user=request.user.pk).values_list("role", flat=True).first()


def plans(request: HttpRequest, study_key: int) -> bool:
    return role_in(request, study_key) == Member.Role.PLANNER


def study_for(request: HttpRequest, study_key: int, *, to_change: bool = False) -> Study:
    """The study, for its planners and analysts. To anyone else it does not exist."""
    study = get_object_or_404(Study.objects.seen_by(request.user), pk=study_key)
    if to_change and not plans(request, study_key):
        raise PermissionDenied
    return study
