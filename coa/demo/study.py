"""The demo's study and logins. They are made on the first start, and kept."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from django.conf import settings
from django.db import transaction

from coa.background.queue import drain
from coa.demo.people import CITIZENS, populate
from coa.demo.town import draw_map, lay_streets
from coa.environment import kept_secret
from surveys.accounts import create_account, find_account
from surveys.asking import add_trip
from surveys.models import Member, Study
from surveys.models.rounds import ACTIVE
from surveys.rounds.launch import launch_round
from surveys.simulation import create_simulated_study

SLUG = "alderford"
SEED = 7
DESCRIPTION = (
    "Alderford has two car-sharing stations and money for about fifteen more. Tell us which sites would suit "
    "your everyday trips, and help decide where they go.\n\n"
    f"This is a demo: the town is invented, and {CITIZENS} of its citizens are simulated."
)


class Login(NamedTuple):
    role: str
    email: str
    password: str
    page: str


def prepare_demo(say: Callable[[str], None]) -> list[Login]:
    password = kept_secret(settings.DATA_DIR / "demo-password", size=9)
    study = Study.objects.filter(slug=SLUG).first()
    if study is None:
        say("Building the demo town and running its first round. This happens once.")
        study = _create(password)
    # A start that was interrupted may have left that round waiting.
    if not study.rounds.filter(status="done").exists():
        if not study.rounds.filter(status__in=ACTIVE).exists():
            launch_round(study, find_account(_email("planner")))
        drain()
    pages = {
        "planner": study.dashboard_url,
        "citizen": study.get_absolute_url(),
        "analyst": study.dashboard_url,
    }
    return [Login(role.capitalize(), _email(role), password, page.lstrip("/")) for role, page in pages.items()]


def _email(role: str) -> str:
    return f"{role}@example.org"


@transaction.atomic
def _create(password: str) -> Study:
    rng = np.random.default_rng(SEED)
    streets = lay_streets(rng)
    study = create_simulated_study(
        populate(streets, rng),
        create_account(_email("planner"), password, is_staff=True),
        name="Car sharing in Alderford",
        slug=SLUG,
        description=DESCRIPTION,
        streets=draw_map(streets),
        tile_url="",
    )
    study.members.create(user=create_account(_email("analyst"), password), role=Member.Role.ANALYST)
    citizen = study.citizens.create(user=create_account(_email("citizen"), password))
    add_trip(citizen, ["home", "work"], per_week=5)
    return study
