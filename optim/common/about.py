"""How a planner introduces itself, in pages and in its report."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class About:
    title: str
    question: str  # that it answers, in one sentence
    objective: str  # what the plan's objective is, such as "Cost"
    methods: Mapping[str, str]  # by name, the default first: what each is
    objective_is_money: bool = False
