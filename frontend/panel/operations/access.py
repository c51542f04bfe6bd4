"""Who may use runs. A shared run is read by its study's planners and analysts, and changed by its planners."""

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from frontend.web.client import signed_in
from optim import kinds
from surveys.models import Study, User
from surveys.operations.models import Run


def may_start(user: User) -> bool:
    """Everyone in the panel but clerks."""
    return user.is_staff or Study.objects.seen_by(user).exists()


def starter(request: HttpRequest, kind: str) -> User:
    if kind not in kinds.OPERATIONS:
        raise Http404
    if not may_start(user := signed_in(request)):
        raise PermissionDenied
    return user


def usual_team(user: User) -> Study | None:
    """Someone who works for several towns must choose, so that one town's data never reaches another by default."""
    studies = list(Study.objects.seen_by(user).only("name")[:2])
    return studies[0] if len(studies) == 1 else None


def run_for(request: HttpRequest, run_key: int, *, to_change: bool = False) -> Run:
    """To an outsider it does not exist."""
    run = get_object_or_404(Run.objects.seen_by(signed_in(request)), pk=run_key)
    if to_change and not run.may_change(signed_in(request)):
        raise PermissionDenied
    return run
