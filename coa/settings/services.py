"""The database, the task queue, mail and logs."""

import os

from coa.environment import data_dir

DATA_DIR = data_dir()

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

EMAIL_HOST = os.environ.get("COA_SMTP_HOST", "")
EMAIL_HOST_USER = os.environ.get("COA_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("COA_SMTP_PASSWORD", "")
EMAIL_USE_TLS = bool(EMAIL_HOST_USER)
EMAIL_PORT = int(os.environ.get("COA_SMTP_PORT") or (587 if EMAIL_USE_TLS else 25))
EMAIL_TIMEOUT = 20
EMAIL_BACKEND = f"django.core.mail.backends.{'smtp' if EMAIL_HOST else 'console'}.EmailBackend"
DEFAULT_FROM_EMAIL = os.environ.get("COA_FROM_EMAIL", "coa@localhost")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"surveys": {"level": "INFO"}, "django.request": {"level": "ERROR"}},
}
