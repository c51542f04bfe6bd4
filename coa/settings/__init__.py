"""Django's settings. What differs between installations comes from the environment: see docs/deployment.md."""

from coa.settings.pages import *  # noqa: F403
from coa.settings.security import *  # noqa: F403
from coa.settings.services import *  # noqa: F403

if REDIS_URL:  # noqa: F405
    INSTALLED_APPS.append("django_rq")  # noqa: F405
