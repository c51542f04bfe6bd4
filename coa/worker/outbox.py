"""The email backend. It saves messages with the caller's transaction, and a worker sends them."""

import zlib
from collections.abc import Iterator, Sequence
from email.utils import parseaddr
from itertools import islice
from typing import Any

from allauth.account.models import EmailAddress
from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.message import sanitize_address
from django.db import transaction

from surveys.models import QueuedMail

BATCH = 500


class OutboxBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        messages = [message for message in email_messages if message.recipients()]
        rows = (row for message in messages for row in _rows(message, among_many=len(messages) > 1))
        with transaction.atomic():
            while batch := list(islice(rows, BATCH)):
                _tie_to_accounts(batch)
                QueuedMail.objects.bulk_create(batch)
        return len(messages)


def _rows(message: EmailMessage, *, among_many: bool) -> Iterator[QueuedMail]:
    encoding = message.encoding or settings.DEFAULT_CHARSET
    mime: Any = message.message()
    is_notice = among_many or "List-Unsubscribe" in mime or mime["Precedence"] == "bulk"
    bulk = is_notice and mime["X-Priority"] != "1"
    packed = zlib.compress(mime.as_bytes(linesep="\r\n"))
    sender = sanitize_address(message.from_email, encoding)
    for recipient in message.recipients():
        yield QueuedMail(sender=sender, recipient=parseaddr(recipient)[1], packed=packed, bulk=bulk)


def _tie_to_accounts(batch: list[QueuedMail]) -> None:
    """Erasing an account then erases its mail."""
    known = EmailAddress.objects.filter(email__in={row.recipient.lower() for row in batch})
    owners = dict(known.order_by("verified").values_list("email", "user_id"))  # a confirmed owner comes last, and wins
    for row in batch:
        row.user_id = owners.get(row.recipient.lower())
