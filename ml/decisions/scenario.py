"""What every tool starts from: a round's plan, what the round had learned, and the terms to plan under."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ml.common.learned import Learned
from ml.common.plans import choice_of
from ml.common.progress import still_working
from ml.decisions.words import Words
from optim.siting.instance import Choice, Floats, Indices, Instance, Mask, Ratings
from optim.siting.plan import Plan
from optim.siting.problem import SitingDocument
from optim.siting.rules import close_pairs

Json = dict[str, Any]

# A smaller share of the value than this is rounding: plans are valued in single precision.
VALUE_TOLERANCE = 1e-6
# Stands in for a cost of 0 as a divisor.
LEAST_COST = 1e-9


@dataclass(frozen=True)
class Change:
    """What is None stays as in the round. A rule of 0, or an infinite running budget, is none."""

    force_in: Collection[str] = ()
    force_out: Collection[str] = ()
    budget: float | None = None
    run_budget: float | None = None
    min_per_district: int | None = None
    min_spacing: float | None = None
    max_citizen_demand: float | None = None


@dataclass(frozen=True, eq=False)
class Scenario:
    """A finished round, on its own terms or on others."""

    learned: Learned
    plan: Choice  # the round's, which other terms may not allow
    seed: int = 0
    words: Words = field(default_factory=Words)
    values: dict[bytes, float] = field(default_factory=dict)  # shared by all terms that count uses alike

    @classmethod
    def of(cls, learned: Learned, plan: Plan, seed: int = 0, words: Words | None = None) -> Self:
        return cls(learned, choice_of(learned.instance, plan), seed, words or Words(learned.instance.goal))

    @property
    def instance(self) -> Instance:
        return self.learned.instance

    @property
    def file(self) -> SitingDocument:
        assert self.learned.file is not None
        return self.learned.file

    @property
    def guesses(self) -> list[Ratings]:
        return self.learned.guesses

    @cached_property
    def plan_value(self) -> float:
        return self.value(self.plan)

    @property
    def tolerance(self) -> float:
        """Values that differ by no more than this are the same."""
        return VALUE_TOLERANCE * (abs(self.plan_value) + self.instance.charged(self.plan))

    def under(self, change: Change) -> Self:
        """Put the round on other terms. With none that differ, it is this very object."""
        instance = _with_rules(_with_statuses(self.instance, change), change, self.file)
        changed = self if instance is self.instance else self.with_instance(instance)
        if change.max_citizen_demand in (None, self.file.max_citizen_demand or 0):
            return changed
        capped = changed.learned.with_demand_cap(change.max_citizen_demand or math.inf)
        return replace(changed, learned=capped, values={})

    def with_instance(self, instance: Instance) -> Self:
        """A copy with other money, statuses or rules. `instance` must count uses as this one does."""
        return replace(self, learned=self.learned.with_instance(instance))

    def value(self, choice: Choice) -> float:
        key = choice.astype(np.int8).tobytes()
        if key not in self.values:
            still_working()
            self.values[key] = self.learned.estimate(choice)
        return self.values[key]

    def gain(self, choice: Choice) -> float:
        """How much more a plan is worth than the round's."""
        return self.value(choice) - self.plan_value

    def uses(self, choice: Choice) -> Floats:
        """The uses that a plan serves, as guesses × citizens."""
        return self.learned.served_uses(choice)

    def build_cost(self, choice: Choice) -> float:
        """With the plan's connections."""
        build_cost, _ = self.instance.spent(choice)
        return float(build_cost)

    def site_costs(self, choice: Choice) -> Floats:
        """What each site costs to build in a plan, without connections."""
        build_costs, _ = self.instance.costs_in(choice)
        return build_costs

    @property
    def build_limit(self) -> float:
        """The budget, with room for rounding."""
        build_limit, _ = self.instance.limits
        return float(build_limit)

    def builds(self, choice: Choice) -> Mask:
        """The sites that a plan builds or enlarges."""
        return choice > self.instance.existing

    def search(self) -> Plan:
        """Search for the best plan on these terms."""
        return self.learned.replan(self.plan, self.seed)

    def choice(self, plan: Plan) -> Choice | None:
        return choice_of(self.instance, plan) if plan.found else None

    def name(self, site: int) -> str:
        described = self.file.sites[site]
        return described.name or described.id

    def fallen_through(self, site: int) -> Choice:
        """The plan without a site, or without its enlargement."""
        return with_site(self.plan, site, int(self.instance.existing[site]))


def with_site(choice: Choice, site: int, code: int) -> Choice:
    """A copy of a plan with one site closed (0), or open at a size (1 and up)."""
    changed = choice.astype(np.int8)
    changed[site] = code
    return changed


def _with_statuses(instance: Instance, change: Change) -> Instance:
    wanted = instance.mask(change.force_in)
    unwanted = instance.mask(change.force_out)
    if instance.fixed[wanted].all() and instance.excluded[unwanted].all():
        return instance
    return replace(
        instance,
        fixed=(instance.fixed | wanted) & ~unwanted,
        excluded=(instance.excluded & ~wanted) | unwanted,
        existing=instance.existing & ~unwanted,
    )


def _with_rules(instance: Instance, change: Change, file: SitingDocument) -> Instance:
    if change.budget is not None and change.budget != instance.budget:
        instance = replace(instance, budget=change.budget)
    if change.run_budget is not None and change.run_budget != instance.run_budget:
        instance = replace(instance, run_budget=change.run_budget)
    if change.min_per_district is not None and change.min_per_district != (file.min_per_district or 0):
        minimum = np.full_like(instance.districts.minimum, change.min_per_district)
        instance = replace(instance, districts=replace(instance.districts, minimum=minimum))
    if change.min_spacing is not None and change.min_spacing != (file.min_spacing or 0):
        instance = replace(instance, too_close=_closer_than(change.min_spacing, instance, file))
    return instance


def _closer_than(metres: float, instance: Instance, file: SitingDocument) -> Indices:
    in_degrees = bool(file.sites) and file.sites[0].lat is not None
    points = np.array([(site.lat, site.lon) for site in file.sites]) if in_degrees else instance.positions
    return close_pairs(points, metres, in_degrees=in_degrees)
