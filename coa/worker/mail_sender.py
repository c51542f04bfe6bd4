"""Sending the outbox by SMTP."""

import logging
import smtplib
import time
import zlib
from contextlib import suppress
from datetime import timedelta

from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address
from django.db.models import F
from django.utils import timezone

from surveys.models import QueuedMail
from surveys.outages import first_line

logger = logging.getLogger(__name__)

# No other worker takes a message for this long. If its own dies, the message is sent after that, perhaps twice.
LEASE = timedelta(minutes=3)
FIRST_RETRY = timedelta(seconds=30)
LONGEST_RETRY = timedelta(hours=1)
GIVEN_UP_AFTER = timedelta(days=3)
LONGEST_PAUSE_SECONDS = 60
MESSAGES_PER_CONNECTION = 100
# Replies that are about the server or our login, whichever command they answer.
SERVER_TROUBLE = {421, 454, 530, 534, 535, 538}
TOO_LARGE = 552


class MailSender:
    def __init__(self) -> None:
        self.server = EmailBackend()
        self.sent = 0  # over this connection
        self.pause = 0.0
        self.paused_until = 0.0

    def send_next(self) -> bool:
        """Try the most urgent message. False if none is due, or the server is away."""
        if time.monotonic() < self.paused_until:
            return False
        waiting = QueuedMail.objects.filter(due__lte=timezone.now()).order_by("due")
        mail = waiting.filter(bulk__in=[False]).first() or waiting.filter(bulk__in=[True]).first()
        if mail is None or self.sent >= MESSAGES_PER_CONNECTION:
            self.hang_up()
        if mail is None:
            return False
        row = QueuedMail.objects.filter(pk=mail.pk)
        if not row.filter(due=mail.due).update(due=timezone.now() + LEASE):
            return True  # another worker was quicker
        try:
            refusal = self._deliver(mail)
        except (OSError, UnicodeError) as error:  # smtplib's errors are OSErrors
            # Behind the others, in case it is this message that the server hangs up on.
            row.update(due=timezone.now())
            self._wait_for_server(error)
            return False
        self.pause = 0
        if refusal and refusal < 500:
            wait = min(FIRST_RETRY * 2 ** min(mail.attempts, 10), LONGEST_RETRY)
            row.update(due=timezone.now() + wait, attempts=F("attempts") + 1)
            logger.warning("Mail %d was put off with code %d, and is tried again in %s", mail.pk, refusal, wait)
        else:
            row.delete()
            if refusal:
                logger.warning("Mail %d was refused for good with code %d", mail.pk, refusal)
        return True

    def hang_up(self) -> None:
        if self.sent:
            logger.info("Messages sent: %d", self.sent)
        self.sent = 0
        with suppress(OSError):
            self.server.close()

    def _deliver(self, mail: QueuedMail) -> int | None:
        """The code with which the server refused this message. Trouble that any message would meet is raised."""
        try:
            recipient = sanitize_address(mail.recipient, "utf-8")
        except ValueError:
            return 553  # what a server says to a malformed address
        self.server.open()
        assert self.server.connection
        try:
            self.server.connection.sendmail(mail.sender, [recipient], zlib.decompress(mail.packed))
        except smtplib.SMTPRecipientsRefused as error:
            code, reply = error.recipients[recipient]
            # A server that will not relay for us would refuse the whole outbox, one address at a time.
            if code in SERVER_TROUBLE or b"relay access" in reply.lower() or b"relay not" in reply.lower():
                raise smtplib.SMTPResponseException(code, reply) from None
            return code
        except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
            about_us = isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != TOO_LARGE
            if about_us or error.smtp_code in SERVER_TROUBLE:
                raise
            return error.smtp_code
        self.sent += 1
        return None

    def _wait_for_server(self, error: Exception) -> None:
        self.hang_up()
        self.pause = min(2 * self.pause or 2, LONGEST_PAUSE_SECONDS)
        self.paused_until = time.monotonic() + self.pause
        message = "Mail waits, because the SMTP server takes none: %s. Check it, COA_SMTP_* and COA_FROM_EMAIL."
        logger.error(message, first_line(error), extra={"topic": "smtp"})


def drop_stale() -> None:
    dropped, _ = QueuedMail.objects.filter(queued__lt=timezone.now() - GIVEN_UP_AFTER).delete()
    if dropped:
        logger.error("Messages given up after %d days: %d", GIVEN_UP_AFTER.days, dropped)
