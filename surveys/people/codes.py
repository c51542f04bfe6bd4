"""Personal codes: 80 random bits in 16 characters, kept only as hashes."""

import hashlib
import hmac
import re
import secrets
import unicodedata
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import QuerySet

from surveys.fastsql.bulk_insert import insert_rows
from surveys.models import Citizen, CodeBatch, District, PersonalCode, Study, User
from surveys.people.counting import recount
from surveys.people.joining import enrol, has_own_way_in

# Crockford's base 32, which has no I, L, O or U.
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
LOOK_ALIKES = str.maketrans("OILU|", "011V1")
LENGTH = 16
LARGEST_BATCH = 100_000
PRINTABLE_FOR = timedelta(days=7)


def tidy(text: str) -> str:
    """A code as it was meant, whatever its case, spaces, dashes and look-alikes. A pasted link works too."""
    text = unicodedata.normalize("NFKC", text).strip().rstrip("/")
    if "/code/" in text:
        text = text.rpartition("/")[2]
    return re.sub(r"[\W_]", "", text.upper().translate(LOOK_ALIKES))


def spaced(code: str) -> str:
    return "-".join(code[start : start + 4] for start in range(0, len(code), 4))


def digest(code: str) -> str:
    # With no key, so that letters outlive a move to another server. A code is too long to be found from its hash.
    return hashlib.sha256(code.encode()).hexdigest()[:32]


def find_code(text: str) -> PersonalCode | None:
    return PersonalCode.objects.select_related("batch__study", "user").filter(digest=digest(tidy(text))).first()


def codes_of(batch: CodeBatch, first: int = 1, last: int = LARGEST_BATCH) -> Iterator[tuple[int, str]]:
    """Numbers and codes, for a batch that is `printable`."""
    key = f"{settings.SECRET_KEY}/{batch.seed}".encode()
    for number in range(first, min(last, batch.size) + 1):
        noise = hmac.digest(key, str(number).encode(), "sha256")
        yield number, "".join(ALPHABET[byte % 32] for byte in noise[:LENGTH])


def printable(batch: CodeBatch) -> bool:
    """Whether a batch's codes can be shown: not once it is locked, nor on a server with another secret key."""
    if not batch.seed:
        return False
    stored = batch.codes.order_by("pk").first()
    return stored is not None and digest(next(codes_of(batch, stored.number))[1]) == stored.digest


def locks_at(batch: CodeBatch) -> datetime:
    return batch.made + PRINTABLE_FOR


class DrawnBatch(NamedTuple):
    """A batch and the digests of its codes by number, not saved yet."""

    batch: CodeBatch
    digests: dict[int, str]


def draw_batch(study: Study, name: str, size: int, district: District | None = None) -> DrawnBatch:
    """Draw new codes. This is apart from saving them, because SQLite takes no answers during a transaction."""
    batch = CodeBatch(study=study, name=name, size=size, district=district, seed=secrets.token_hex(32))
    return DrawnBatch(batch, {number: digest(code) for number, code in codes_of(batch)})


@transaction.atomic
def save_batch(drawn: DrawnBatch) -> CodeBatch:
    batch = drawn.batch
    batch.save()
    rows = [(batch.pk, number, code_digest) for number, code_digest in drawn.digests.items()]
    insert_rows(PersonalCode, ("batch", "number", "digest"), rows)
    return batch


def lock_batch(batch: CodeBatch) -> None:
    """End the printing of a batch. Its codes go on working, and cannot be shown again."""
    CodeBatch.objects.filter(pk=batch.pk).update(seed="")


@transaction.atomic
def redeem(code: PersonalCode, user: User) -> Citizen | None:
    """Make an unused code the account's. None if someone else was quicker."""
    if not PersonalCode.objects.filter(pk=code.pk, user=None, revoked=False).update(user=user):
        return None
    if not user.email:
        # Otherwise a password set by whoever used this browser before would open the account.
        user.claimed_email = ""
        user.set_unusable_password()
        user.save(update_fields=["claimed_email", "password"])
    return enrol(code.batch.study, user)


def opens_account(code: PersonalCode) -> bool:
    """Whether a used code still signs in. A letter lies about, so not once its account has a better way in."""
    user = code.user
    return user is not None and user.is_active and not has_own_way_in(user)


@transaction.atomic
def set_revoked(study: Study, codes: QuerySet[PersonalCode], *, revoked: bool) -> int:
    """Revoke or restore codes. Answers given with a revoked code are kept, and count again if it is restored."""
    changed = codes.update(revoked=revoked)
    holders = codes.filter(user__isnull=False).values("user")
    if revoked:
        Session.objects.filter(sign_in__user__in=holders, sign_in__user__email="").delete()
    recount(study.citizens.filter(user__in=holders))
    return changed
