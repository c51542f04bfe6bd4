"""Making API tokens, and finding out whose a request's is."""

import hashlib
import secrets
from datetime import timedelta

from django.http import HttpRequest
from django.utils import timezone

from optim.errors import InputError
from surveys.audit import record
from surveys.models import ApiToken, AuditEntry, Study, User
from surveys.people.rate_limits import client_address, count_use

LIFE = timedelta(days=365)
MOST_TOKENS = 10  # of one person in one study


class Refusal(Exception):
    def __init__(self, status: int, code: str, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.code, self.headers = status, code, headers


def _digest(secret: str) -> str:
    # The secret has 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def issue(study: Study, user: User, name: str) -> str:
    """The secret, which cannot be had again."""
    if study.tokens.filter(user=user).count() >= MOST_TOKENS:
        raise InputError(f"You have {MOST_TOKENS} tokens for this study already. Revoke one first.")
    secret = f"coa_{secrets.token_urlsafe(32)}"
    study.tokens.create(user=user, name=name, digest=_digest(secret), expires=timezone.now() + LIFE)
    return secret


def token_of(request: HttpRequest) -> ApiToken:
    """Raises `Refusal` or `RateLimited`. A session counts for nothing here."""
    scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
    tokens = ApiToken.objects.filter(digest=_digest(secret.strip())).select_related("user", "study")
    token = tokens.defer("study__streets").first() if scheme.lower() == "bearer" else None
    if token is None or token.expired:
        count_use("api_refused", client_address(request))
        why = "The token is unknown or was revoked." if secret else "Send the header 'Authorization: Bearer TOKEN'."
        message = f"{'The token has expired.' if token else why} Make a token in the panel, under Analysis."
        raise Refusal(401, "unauthorised", message, {"WWW-Authenticate": "Bearer"})
    count_use("api", token.pk)
    if not (token.user.is_active and Study.objects.seen_by(token.user).filter(pk=token.study_id).exists()):
        raise Refusal(403, "forbidden", "The token's owner is no longer a planner or analyst of its study.")
    today = timezone.localdate()
    if token.last_used != today and tokens.exclude(last_used=today).update(last_used=today):
        note(request, token, "for the first time today")
    return token


def note(request: HttpRequest, token: ApiToken, purpose: str) -> None:
    route = request.resolver_match and request.resolver_match.url_name
    text = f"Used the API token “{token.name}” {purpose}."
    record(token.study, token.user, text, kind=AuditEntry.Kind.API, route=route or "")
