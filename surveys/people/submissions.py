"""Which forms were sent lately. They are noted in the database, so all processes and machines agree."""

import base64
import time
import zlib
from datetime import timedelta

from cryptography.fernet import Fernet
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.crypto import salted_hmac

from surveys.models import Submission

REMEMBERED_FOR = timedelta(days=1)
# A request that has not responded after this long has died with its process, or lost the database.
ABANDONED_AFTER = timedelta(seconds=45)
POLL_SECONDS = 0.05


class SentForm:
    """One form, known by a digest of all that was sent with it."""

    def __init__(self, digest: bytes) -> None:
        self.key = salted_hmac("coa.form-key", digest, algorithm="sha256").hexdigest()[:40]
        secret = salted_hmac("coa.form-response", digest, algorithm="sha256").digest()
        self._cipher = Fernet(base64.urlsafe_b64encode(secret))
        self._row = Submission.objects.filter(key=self.key)

    def claim(self) -> bytes | None:
        """The response that this form got before, waiting for it if need be.

        None makes it the caller's to handle, who then calls `remember` or `release`.
        """
        while True:
            earlier = self._row.first()
            if earlier is None:
                if self._insert():
                    return None
            elif earlier.response is not None:
                return zlib.decompress(self._cipher.decrypt(bytes(earlier.response)))
            elif earlier.received < timezone.now() - ABANDONED_AFTER:
                self._row.filter(received=earlier.received, response=None).delete()
            else:
                time.sleep(POLL_SECONDS)

    def _insert(self) -> bool:
        try:
            with transaction.atomic():
                Submission.objects.create(key=self.key, received=timezone.now())
        except IntegrityError:
            return False
        return True

    def remember(self, response: bytes) -> None:
        self._row.update(response=self._cipher.encrypt(zlib.compress(response)))

    def release(self) -> None:
        """Let the form be handled afresh when it is sent again."""
        self._row.delete()
