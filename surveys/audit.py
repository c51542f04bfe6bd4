"""The audit log: who did what to a study."""

import logging

from django.db import DatabaseError, transaction

from surveys.models import AuditEntry, Study, User

logger = logging.getLogger(__name__)

LONGEST_TEXT = 2000


def record(
    study: Study | int, user: User | None, text: str, *, kind: str = AuditEntry.Kind.CHANGE, route: str = ""
) -> None:
    """Add an entry to a study's log. With no user, the application itself acted.

    Entries are never erased, so `text` must name no citizen.
    """
    AuditEntry.objects.create(
        study_id=study.pk if isinstance(study, Study) else study,
        user=user,
        who=str(user or ""),
        kind=kind,
        route=route,
        text=text[:LONGEST_TEXT],
    )


def record_download(study: Study, user: User, filename: str, *, route: str, path: str) -> None:
    """Note that a file was handed out. A full disk does not keep it back: the server's log then has the entry."""
    text = f"Downloaded {filename}."
    try:
        with transaction.atomic():
            record(study, user, text, kind=AuditEntry.Kind.DOWNLOAD, route=route)
    except DatabaseError:
        logger.exception("The audit log missed an entry: account %s, %r: %r", user.pk, path, text)


def log_change(user: User, path: str, text: str) -> None:
    """Write a change to the server's log, which keeps what a study's own cannot: that the study was deleted."""
    logger.info("Account %s, %r: %r", user.pk, path, text)
