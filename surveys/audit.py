"""The audit log. Views need not call it: the middleware notes what they change and what they hand out."""

import logging
from collections.abc import Callable
from html import unescape
from typing import Any

from django.contrib import messages
from django.db import DatabaseError, connection, transaction
from django.http import HttpRequest, HttpResponse
from django.utils.html import strip_tags
from django.utils.http import parse_header_parameters
from django.utils.safestring import SafeData

from surveys.models import AuditEntry, Member, Study, User

logger = logging.getLogger(__name__)

LONGEST_TEXT = 2000
NO_MESSAGE = "Made a change that the page did not describe."


def record(
    study: Study | int, user: User | None, text: str, *, kind: str = AuditEntry.Kind.CHANGE, route: str = ""
) -> None:
    """With no user, the application itself acted. Entries are never erased, so `text` must name no citizen."""
    key, who = study.pk if isinstance(study, Study) else study, str(user or "")
    AuditEntry.objects.create(study_id=key, user=user, who=who, kind=kind, route=route, text=text[:LONGEST_TEXT])


class _Witness:
    """Hears a request's success messages, and notices whether it wrote to the database."""

    def __init__(self, request: HttpRequest) -> None:
        self.said: list[str] = []
        self.complained = self.wrote = False
        storage: Any = messages.get_messages(request)
        self._add, storage.add = storage.add, self._hear

    def _hear(self, level: int, message: str, extra_tags: str = "") -> None:
        if level == messages.SUCCESS:
            self.said.append(unescape(strip_tags(message)) if isinstance(message, SafeData) else str(message))
        self.complained |= level > messages.SUCCESS
        self._add(level, message, extra_tags)

    def __call__(self, execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
        result = execute(sql, params, many, context)
        if sql.startswith(("INSERT", "UPDATE", "DELETE")) and '"surveys_' in sql[:40]:
            self.wrote |= context["cursor"].rowcount != 0 or sql.startswith("INSERT")
        return result


def audit_panel(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Stands after the authentication and message middleware."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not request.path_info.startswith("/admin/") or not request.user.is_authenticated:
            return get_response(request)
        user = request.user
        if request.method in ("GET", "HEAD"):
            response = get_response(request)
        else:
            witness, teams = _Witness(request), Member.objects.filter(user=user).values_list("study", flat=True)
            before = set(teams)
            with connection.execute_wrapper(witness):
                response = get_response(request)
            # A view that forgets its message is still noted.
            silent = witness.wrote and response.status_code in (302, 303) and not witness.complained
            if witness.said or silent:
                text = " ".join(witness.said) or NO_MESSAGE
                _note(request, user, text, AuditEntry.Kind.CHANGE, new_studies=set(teams.all()) - before)

        disposition, details = parse_header_parameters(response.get("Content-Disposition", "inline"))
        if disposition == "attachment" and response.status_code == 200 and request.method != "HEAD":
            text = f"Downloaded {details.get('filename', 'a file')}."
            _note(request, user, text, AuditEntry.Kind.DOWNLOAD, new_studies=set())
        return response

    return middleware


def _note(request: HttpRequest, user: User, text: str, kind: str, new_studies: set[int]) -> None:
    match = request.resolver_match
    if match is None:
        return
    keys, route = new_studies | {match.kwargs.get("study_key", 0)}, match.url_name or ""
    if kind == AuditEntry.Kind.CHANGE:
        # The server's log keeps what the table cannot: that a study was deleted, or that the disk was full.
        logger.info("Account %s, %r: %r", user.pk, request.path, text)
    try:
        with transaction.atomic():
            for study in Study.objects.filter(pk__in=keys).values_list("pk", flat=True):
                record(study, user, text, kind=kind, route=route)
    except DatabaseError:
        logger.exception("The audit log missed an entry: account %s, %r: %r", user.pk, request.path, text)
