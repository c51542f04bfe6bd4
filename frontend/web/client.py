"""Who sent a request: their account, and their network address."""

import ipaddress

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from surveys.models import User


def signed_in(request: HttpRequest) -> User:
    """The account behind a view that requires one."""
    if not request.user.is_authenticated:
        raise PermissionDenied
    return request.user


def client_address(request: HttpRequest) -> str:
    """The network address that rate limits count by, as the outermost trusted proxy saw it.

    What a client writes into X-Forwarded-For stands further left.
    """
    chain = [part.strip() for part in request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")]
    proxies = settings.TRUSTED_PROXIES
    forwarded = _network(chain[-proxies]) if 0 < proxies <= len(chain) else None
    return forwarded or _network(request.META.get("REMOTE_ADDR", "")) or "0.0.0.0"


def _network(text: str) -> str | None:
    # Some proxies add the port.
    if text.startswith("["):
        text = text[1:].partition("]")[0]
    elif text.count(":") == 1:
        text = text.partition(":")[0]
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return None
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    # One household has a whole /64 to choose from.
    return str(address.ipv4_mapped or ipaddress.IPv6Address(int(address) >> 64 << 64))
