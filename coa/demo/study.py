"""The demo's studies and logins. They are made on the first start, and kept."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from django.conf import settings
from django.core.management import call_command

from coa.demo.charging import stage_charging
from coa.demo.operations import stage_operations
from coa.demo.sharing import SLUG, stage_sharing
from coa.environment import kept_secret
from surveys.models import Study
from surveys.people.accounts import create_account

SEED = 7
ROLES = ("planner", "citizen", "analyst")


class Login(NamedTuple):
    role: str
    email: str
    password: str
    page: str


def prepare_demo(say: Callable[[str], None], *, closed_study: bool) -> list[Login]:
    password = kept_secret(settings.DATA_DIR / "demo-password", size=9)
    if not Study.objects.filter(slug=SLUG, rounds__status="done").exists():
        say("Building the demo town and running its rounds. This happens once.")
        _stage(password, closed_study)
    study = Study.objects.get(slug=SLUG)
    stage_operations(study)
    pages = (study.dashboard_url, study.get_absolute_url(), study.dashboard_url)
    return [
        Login(role.capitalize(), f"{role}@example.org", password, page.lstrip("/"))
        for role, page in zip(ROLES, pages, strict=True)
    ]


def _stage(password: str, closed_study: bool) -> None:
    # A start that was interrupted may have left half of it. The open study comes last, as the sign that all is there.
    call_command("flush", interactive=False, verbosity=0)
    planner, citizen, analyst = (
        create_account(f"{role}@example.org", password, is_staff=role == "planner") for role in ROLES
    )
    if closed_study:
        stage_charging(planner, analyst, np.random.default_rng(SEED))
    stage_sharing(planner, analyst, citizen, np.random.default_rng(SEED))
