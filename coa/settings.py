"""Django's settings. What differs between installations comes from the environment: see docs/running.md."""

import os
from importlib.util import find_spec
from pathlib import Path

from coa.environment import data_dir, kept_secret, public_url

DATA_DIR = data_dir()
SECRET_KEY = kept_secret(DATA_DIR / "secret-key")
DEBUG = os.environ.get("COA_DEBUG") == "1"

ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]"]
if _url := public_url():
    ALLOWED_HOSTS.append(_url.hostname or "")
    CSRF_TRUSTED_ORIGINS = [f"{_url.scheme}://{_url.netloc}"]
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _url.scheme == "https"
# OpenStreetMap refuses tile requests without a referrer, and Django's default sends none.
SECURE_REFERRER_POLICY = "strict-origin-when-cross-origin"

INSTALLED_APPS = [
    "frontend",
    "surveys",
    "unfold.apps.BasicAppConfig",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "django_tasks",
    "django_tasks_db",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "surveys.middleware.limit_request_size",
    "django.middleware.gzip.GZipMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "coa.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": DATA_DIR / "coa.sqlite3",
        # Taking the write lock at the start of a transaction makes writers wait instead of failing.
        "OPTIONS": {
            "init_command": "PRAGMA journal_mode=WAL",
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
        },
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TASKS = {"default": {"BACKEND": "django_tasks_db.DatabaseBackend"}}

AUTH_USER_MODEL = "surveys.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "none"

EMAIL_HOST = os.environ.get("COA_SMTP_HOST", "")
EMAIL_HOST_USER = os.environ.get("COA_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("COA_SMTP_PASSWORD", "")
EMAIL_USE_TLS = bool(EMAIL_HOST_USER)
EMAIL_PORT = int(os.environ.get("COA_SMTP_PORT") or (587 if EMAIL_USE_TLS else 25))
EMAIL_TIMEOUT = 20
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'console'}.EmailBackend"
DEFAULT_FROM_EMAIL = os.environ.get("COA_FROM_EMAIL", "coa@localhost")

LANGUAGE_CODE = "en"
TIME_ZONE = os.environ.get("COA_TIME_ZONE", "UTC")

STATIC_URL = "static/"
# Only Leaflet's own files are taken from django-leaflet: as an app it would need GDAL.
_leaflet = find_spec("leaflet")
assert _leaflet and _leaflet.origin
STATICFILES_DIRS = [("leaflet", Path(_leaflet.origin).parent / "static" / "leaflet")]
WHITENOISE_USE_FINDERS = True

UNFOLD = {
    "SITE_TITLE": "COA",
    "SITE_HEADER": "COA planning",
    "SITE_SYMBOL": "ev_station",
    "SITE_FAVICONS": [{"rel": "icon", "href": "/static/surveys/icon.svg"}],
    "THEME": "light",
    "STYLES": ["/static/surveys/panel.css"],
    "COLORS": {
        "primary": {
            "50": "#effaf7",
            "100": "#d3f1ea",
            "200": "#a8e2d6",
            "300": "#72cbbb",
            "400": "#3fae9d",
            "500": "#178f81",
            "600": "#0f766e",
            "700": "#0d5f59",
            "800": "#0e4c48",
            "900": "#0e3f3c",
            "950": "#052423",
        }
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"surveys": {"level": "INFO"}, "django.request": {"level": "ERROR"}},
}
