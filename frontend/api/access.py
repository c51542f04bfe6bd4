"""Finding out whose token a request carries, and refusing it."""

from django.http import HttpRequest

from frontend.web.client import client_address
from surveys.models import ApiToken
from surveys.people.api_tokens import find_token, mark_used, owner_may_read
from surveys.people.rate_limits import count_use


class Refusal(Exception):
    def __init__(self, status: int, code: str, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.headers = headers


def token_of(request: HttpRequest) -> ApiToken:
    """The request's valid token. Raises `Refusal` or `RateLimited`. A session counts for nothing here."""
    scheme, _, secret = request.headers.get("Authorization", "").strip().partition(" ")
    token = find_token(secret.strip()) if scheme.lower() == "bearer" else None
    if token is None or token.expired:
        count_use("api_refused", client_address(request))
        why = "The token is unknown or was revoked." if secret else "Send the header 'Authorization: Bearer TOKEN'."
        message = f"{'The token has expired.' if token else why} Make a token in the panel, under Analysis."
        raise Refusal(401, "unauthorised", message, {"WWW-Authenticate": "Bearer"})
    count_use("api", token.pk)
    if not owner_may_read(token):
        raise Refusal(403, "forbidden", "The token's owner is no longer a planner or analyst of its study.")
    mark_used(token, endpoint_name(request))
    return token


def endpoint_name(request: HttpRequest) -> str:
    """What the audit log calls the request's route."""
    assert request.resolver_match
    return request.resolver_match.url_name or ""
