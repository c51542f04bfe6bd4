"""Hosts, cookies, headers and accounts. The defaults are the safe ones: see docs/privacy.md."""

import os
from typing import Any
from urllib.parse import urlsplit

from coa.environment import data_dir, kept_secret, public_url
from coa.settings.pages import INSTALLED_APPS, MIDDLEWARE
from optim.errors import InputError, quoted

SHORTEST_SECRET = 50


def _secret_key() -> str:
    how = "Make one with: python -c 'import secrets; print(secrets.token_urlsafe(50))'"
    if key := os.environ.get("COA_SECRET_KEY", "").strip():
        if len(key) < SHORTEST_SECRET or len(set(key)) < 5:
            raise InputError(f"COA_SECRET_KEY must be at least {SHORTEST_SECRET} random characters. {how}")
        return key
    if os.environ.get("REDIS_URL"):
        raise InputError(f"With REDIS_URL, set COA_SECRET_KEY to the same value on every machine. {how}")
    return kept_secret(data_dir() / "secret-key")


def _whole_number(name: str, default: int, least: int, most: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
        raise InputError(f"{name}: {quoted(text)} should be a whole number from {least} to {most}.")
    return int(text)


def _identity_providers() -> list[dict[str, Any]]:
    names = ("COA_OIDC_URL", "COA_OIDC_CLIENT_ID", "COA_OIDC_SECRET")
    url, client, secret = values = [os.environ.get(name, "").strip() for name in names]
    if not any(values):
        return []
    if missing := [name for name, value in zip(names, values, strict=True) if not value]:
        raise InputError(f"Signing in by OpenID Connect also needs {' and '.join(missing)}.")
    if not url.startswith("https://") and urlsplit(url).hostname not in ("localhost", "127.0.0.1"):
        raise InputError(f"COA_OIDC_URL: {quoted(url)} should be the provider's issuer, starting with https://.")
    name = os.environ.get("COA_OIDC_NAME") or urlsplit(url).hostname
    options = {"server_url": url.rstrip("/"), "oauth_pkce_enabled": True}
    return [{"provider_id": "sso", "name": name, "client_id": client, "secret": secret, "settings": options}]


SECRET_KEY = _secret_key()
DEBUG = os.environ.get("COA_DEBUG") == "1"

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _url := public_url():
    ALLOWED_HOSTS.append(_url.hostname or "")
    CSRF_TRUSTED_ORIGINS = [f"{_url.scheme}://{_url.netloc}"]
_https = _url is not None and _url.scheme == "https"
# The server itself speaks no TLS, so HTTPS means that at least one proxy stands in front.
TRUSTED_PROXIES = _whole_number("COA_PROXIES", int(_https), 0, 10)
RATE_FACTOR = _whole_number("COA_RATE_FACTOR", 1, 1, 1_000_000)
if _https:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _url and _url.netloc
    SECURE_REDIRECT_EXEMPT = [r"^health"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# OpenStreetMap refuses tile requests without a referrer, and Django's default sends none.
SECURE_REFERRER_POLICY = "strict-origin-when-cross-origin"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        # Leaflet cancels a tile by giving it an empty data: image. A page with a map adds its study's tile host.
        "img-src": ["'self'", "data:"],
        "font-src": ["'self'"],
        "connect-src": ["'self'"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

INSTALLED_APPS += ["allauth.socialaccount", "allauth.socialaccount.providers.openid_connect"]
MIDDLEWARE += [
    "surveys.middleware.ContentPolicy",
    "surveys.middleware.PrivatePages",
    "surveys.middleware.RateLimitPage",
    "frontend.accounts.views.devices.forgetful",
]

SESSION_ENGINE = "surveys.sessions"
AUTH_USER_MODEL = "surveys.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = ["surveys.passwords.Argon2", "surveys.passwords.Pbkdf2"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
SOCIALACCOUNT_ADAPTER = "frontend.accounts.views.provider.ProviderAdapter"
_providers = _identity_providers()
SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": _providers}}
OIDC_NAME = _providers[0]["name"] if _providers else ""
