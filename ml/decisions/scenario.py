"""What every tool starts from: a round's plan, what the round had learned, and the terms to plan under."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ml.common.progress import still_working
from ml.decisions.words import Words
from ml.rating.assessment import assess_draws
from ml.rating.learning import Learned, LearnedRatings
from optim.siting.instance import Choice, Floats, Instance, Ratings
from optim.siting.plan import Plan
from optim.siting.problem import SitingDocument
from optim.siting.rules import close_pairs

Json = dict[str, Any]

# A smaller share of the value than this is rounding: plans are valued in single precision.
VALUE_TOLERANCE = 1e-6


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
    learned: Learned
    instance: Instance
    plan: Choice  # the round's, which other terms may not allow
    seed: int = 0
    words: Words = field(default_factory=Words)
    values: dict[bytes, float] = field(default_factory=dict)  # shared by all terms that count uses alike

    @classmethod
    def of(cls, learned: Learned, plan: Mapping[str, Any], seed: int = 0, words: Words | None = None) -> Self:
        """`plan` has the `sites` and `sizes` of a plan file."""
        instance = learned.instance
        return cls(
            learned, instance, instance.choice(plan["sites"], plan.get("sizes")), seed, words or Words(instance.goal)
        )

    def under(self, change: Change) -> Self:
        """The same round on other terms. With none that differ, this very object."""
        instance, file = self.instance, self.file
        wanted, unwanted = instance.mask(change.force_in), instance.mask(change.force_out)
        fields: Json = {}
        if (wanted & ~instance.fixed).any() or (unwanted & ~instance.excluded).any():
            fields["fixed"], fields["excluded"] = (
                (instance.fixed | wanted) & ~unwanted,
                instance.excluded & ~wanted | unwanted,
            )
            fields["existing"] = instance.existing & ~unwanted
        for name in ("budget", "run_budget"):
            if getattr(change, name) not in (None, getattr(instance, name)):
                fields[name] = getattr(change, name)
        if change.min_per_district not in (None, file.min_per_district or 0):
            minimum = np.full_like(instance.districts.minimum, change.min_per_district)
            fields["districts"] = replace(instance.districts, minimum=minimum)
        if change.min_spacing is not None and change.min_spacing != (file.min_spacing or 0):
            in_degrees = bool(file.sites) and file.sites[0].lat is not None
            points = np.array([(site.lat, site.lon) for site in file.sites]) if in_degrees else instance.positions
            fields["too_close"] = close_pairs(points, change.min_spacing, in_degrees=in_degrees)
        changed = self.with_instance(replace(instance, **fields)) if fields else self
        if change.max_citizen_demand in (None, file.max_citizen_demand or 0):
            return changed
        return changed._capped(change.max_citizen_demand or None)

    def with_instance(self, instance: Instance) -> Self:
        """`instance` must count uses as this one does."""
        learned = self.learned
        return replace(
            self,
            instance=instance,
            learned=learned if isinstance(learned, LearnedRatings) else learned.with_instance(instance),
        )

    def _capped(self, cap: float | None) -> Self:
        learned = self.learned
        if not isinstance(learned, LearnedRatings):
            return replace(self, learned=learned.with_cap(cap), values={})
        assert learned.file is not None
        owner = learned.study.trip_citizen
        claimed = np.bincount(owner, [trip.demand for trip in learned.file.trips])[owner]
        before, after = (np.minimum(claimed, limit or np.inf) for limit in (learned.file.max_citizen_demand, cap))
        scale = np.divide(after, before, out=np.ones(len(owner)), where=before > 0)
        return replace(self, instance=replace(self.instance, demand=self.instance.demand * scale), values={})

    def value(self, choice: Choice) -> float:
        key = choice.astype(np.int8).tobytes()
        if key not in self.values:
            still_working()
            self.values[key] = self.learned.estimate(choice, self.instance)
        return self.values[key]

    @property
    def file(self) -> SitingDocument:
        assert self.learned.file is not None
        return self.learned.file

    @cached_property
    def plan_value(self) -> float:
        """The value of the round's plan."""
        return self.value(self.plan)

    @property
    def tolerance(self) -> float:
        return VALUE_TOLERANCE * (abs(self.plan_value) + self.instance.charged(self.plan))

    @property
    def guesses(self) -> list[Ratings]:
        """The ratings over which values are averaged. A usage study has none."""
        learned = self.learned
        return (learned.draws or [learned.ratings]) if isinstance(learned, LearnedRatings) else []

    def search(self) -> Plan:
        return self.learned.replan(self.instance, self.plan, self.seed)

    def choice(self, plan: Plan) -> Choice | None:
        return self.instance.choice(plan.sites, plan.sizes) if plan.found else None

    def uses(self, choice: Choice) -> Floats:
        """Guesses × citizens: the uses that a plan serves, each counted by its rating."""
        learned = self.learned
        if not isinstance(learned, LearnedRatings):
            return learned.uses(choice, self.instance)[None]
        owner, count = learned.study.trip_citizen, int(self.instance.place_citizen.max(initial=-1)) + 1
        if count == 0:
            return np.zeros((1, 0))
        assessed = assess_draws(self.instance, self.guesses, choice)
        return np.array([np.bincount(owner, self.instance.demand * one.quality, count) for one in assessed])

    def name(self, site: int) -> str:
        described = self.file.sites[site]
        return described.name or described.id

    def fallen_through(self, site: int) -> Choice:
        """The plan without a site, or without its enlargement."""
        return with_site(self.plan, site, int(self.instance.existing[site]))


def with_site(choice: Choice, site: int, code: int) -> Choice:
    changed = choice.astype(np.int8)
    changed[site] = code
    return changed
