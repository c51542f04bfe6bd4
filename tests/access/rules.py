"""The form of a row in the table of who may do what."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tests.access.world import PEOPLE

ANYONE = frozenset(PEOPLE)
SIGNED_IN = ANYONE - {"stranger"}
OWNER = frozenset({"citizen"})
PLANNER = frozenset({"planner"})
READERS = PLANNER | {"analyst"}
DESK = PLANNER | {"clerk"}
STAFF = PLANNER | {"outside_planner"}
PANEL = READERS | DESK | STAFF
NOBODY = frozenset()


@dataclass(frozen=True)
class Rule:
    """Who may GET and who may POST. Everyone else must be refused.

    `at` fills the address beyond the study and `number`: a string names an object of the world, or else stands for
    itself. `data` is a form that works, or a function of the world that gives one; a POST with it must change
    something. `given` first changes the world for this rule alone.
    """

    get: frozenset = NOBODY
    post: frozenset = NOBODY
    at: dict = field(default_factory=dict)
    data: dict | Callable | None = None
    given: Callable | None = None
    study: str = "study"
    audited: bool = True  # if it is a change or a download in the panel


def each(names, rule):
    """Several routes with one rule."""
    return [(name, rule) for name in names.split()]
