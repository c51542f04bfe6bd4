"""The tokens with which a study's planners and analysts read the API. Only their hashes are kept."""

import hashlib
import secrets
from datetime import timedelta

from django.utils import timezone

from optim.errors import InputError
from surveys.audit import record
from surveys.models import ApiToken, AuditEntry, Study, User

LIFE = timedelta(days=365)
MOST_TOKENS = 10  # of one person in one study


def issue_token(study: Study, user: User, name: str) -> str:
    """Make a token and return its secret, which cannot be had again."""
    if study.tokens.filter(user=user).count() >= MOST_TOKENS:
        raise InputError(f"You have {MOST_TOKENS} tokens for this study already. Revoke one first.")
    secret = f"coa_{secrets.token_urlsafe(32)}"
    study.tokens.create(user=user, name=name, digest=_digest(secret), expires=timezone.now() + LIFE)
    return secret


def find_token(secret: str) -> ApiToken | None:
    tokens = ApiToken.objects.filter(digest=_digest(secret)).select_related("user", "study")
    return tokens.defer("study__streets").first()


def owner_may_read(token: ApiToken) -> bool:
    return token.user.is_active and Study.objects.seen_by(token.user).filter(pk=token.study_id).exists()


def mark_used(token: ApiToken, route: str) -> None:
    """Keep the day of a token's last use. Its first use each day goes into the audit log."""
    today = timezone.localdate()
    unused_today = ApiToken.objects.filter(pk=token.pk).exclude(last_used=today)
    if token.last_used != today and unused_today.update(last_used=today):
        record_use(token, "for the first time today", route)


def record_use(token: ApiToken, purpose: str, route: str) -> None:
    text = f"Used the API token “{token.name}” {purpose}."
    record(token.study, token.user, text, kind=AuditEntry.Kind.API, route=route)


def _digest(secret: str) -> str:
    # The secret has 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
