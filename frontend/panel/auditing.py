"""How a view of the panel makes a change: together with its entry in the audit log, and then with a message."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest

from frontend.web.client import signed_in
from surveys import audit
from surveys.models import Study


class AuditedChange:
    """What a view says about the change that it is making. One that says nothing leaves no trace."""

    def __init__(self, request: HttpRequest, route: str) -> None:
        self.request = request
        self.route = route
        self.text = ""
        self.shown = False

    def confirm(self, study: Study | int | None, text: str, *, shown: bool = True) -> None:
        """Say what was done: in the study's log, in the server's log and, if `shown`, on the next page."""
        self.record(study, text)
        self.text = text
        self.shown = shown

    def record(self, study: Study | int | None, text: str) -> None:
        """Add only an entry, for a further study that the change concerns."""
        if study is not None:
            audit.record(study, signed_in(self.request), text, route=self.route)


@contextmanager
def audited(request: HttpRequest, *, route: str = "") -> Iterator[AuditedChange]:
    """A transaction that saves a change and its entry, or neither. The message waits until they are saved."""
    change = AuditedChange(request, route or route_of(request))
    with transaction.atomic():
        yield change
    if change.text:
        audit.log_change(signed_in(request), request.path, change.text)
    if change.shown:
        messages.success(request, change.text)


def route_of(request: HttpRequest) -> str:
    """What the audit log calls the request's route."""
    assert request.resolver_match
    return request.resolver_match.view_name.removeprefix("admin:")
