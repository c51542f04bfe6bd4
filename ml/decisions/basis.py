"""What every tool starts from: a round's plan, what the round had learned, and the terms to plan under."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ml.assessing import assess_draws
from ml.decisions.words import Words
from ml.learning import Learned, LearnedRatings
from ml.progress import pulse
from optim.siting.plan import Plan
from optim.siting.problem import SitingDocument
from optim.siting.rules import close_pairs
from optim.siting.town import Choice, Floats, Ratings, Town

Json = dict[str, Any]

# A smaller share of the value than this is rounding: plans are valued in single precision.
ROUNDING = 1e-6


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
class Basis:
    learned: Learned
    town: Town
    plan: Choice  # the round's, which other terms may not allow
    seed: int = 0
    words: Words = field(default_factory=Words)
    values: dict[bytes, float] = field(default_factory=dict)  # shared by all terms that count uses alike

    @classmethod
    def of(cls, learned: Learned, plan: Mapping[str, Any], seed: int = 0, words: Words | None = None) -> Self:
        """`plan` has the `sites` and `sizes` of a plan file."""
        town = learned.town
        return cls(learned, town, town.choice(plan["sites"], plan.get("sizes")), seed, words or Words(town.goal))

    def under(self, change: Change) -> Self:
        """The same round on other terms. With none that differ, this very object."""
        town, file = self.town, self.file
        wanted, unwanted = town.mask(change.force_in), town.mask(change.force_out)
        fields: Json = {}
        if (wanted & ~town.fixed).any() or (unwanted & ~town.excluded).any():
            fields["fixed"], fields["excluded"] = (town.fixed | wanted) & ~unwanted, town.excluded & ~wanted | unwanted
            fields["existing"] = town.existing & ~unwanted
        for name in ("budget", "run_budget"):
            if getattr(change, name) not in (None, getattr(town, name)):
                fields[name] = getattr(change, name)
        if change.min_per_district not in (None, file.min_per_district or 0):
            minimum = np.full_like(town.districts.minimum, change.min_per_district)
            fields["districts"] = replace(town.districts, minimum=minimum)
        if change.min_spacing is not None and change.min_spacing != (file.min_spacing or 0):
            in_degrees = bool(file.sites) and file.sites[0].lat is not None
            points = np.array([(site.lat, site.lon) for site in file.sites]) if in_degrees else town.positions
            fields["too_close"] = close_pairs(points, change.min_spacing, in_degrees=in_degrees)
        changed = self.in_town(replace(town, **fields)) if fields else self
        if change.max_citizen_demand in (None, file.max_citizen_demand or 0):
            return changed
        return changed._capped(change.max_citizen_demand or None)

    def in_town(self, town: Town) -> Self:
        """`town` must count uses as this one does."""
        learned = self.learned
        return replace(
            self, town=town, learned=learned if isinstance(learned, LearnedRatings) else learned.in_town(town)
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
        return replace(self, town=replace(self.town, demand=self.town.demand * scale), values={})

    def value(self, choice: Choice) -> float:
        key = choice.astype(np.int8).tobytes()
        if key not in self.values:
            pulse()
            self.values[key] = self.learned.estimate(choice, self.town)
        return self.values[key]

    @property
    def file(self) -> SitingDocument:
        assert self.learned.file is not None
        return self.learned.file

    @cached_property
    def worth(self) -> float:
        """The value of the round's plan."""
        return self.value(self.plan)

    @property
    def rounding(self) -> float:
        return ROUNDING * (abs(self.worth) + self.town.charged(self.plan))

    @property
    def guesses(self) -> list[Ratings]:
        """The ratings over which values are averaged. A usage study has none."""
        learned = self.learned
        return (learned.draws or [learned.ratings]) if isinstance(learned, LearnedRatings) else []

    def search(self) -> Plan:
        return self.learned.replan(self.town, self.plan, self.seed)

    def choice(self, plan: Plan) -> Choice | None:
        return self.town.choice(plan.sites, plan.sizes) if plan.found else None

    def uses(self, choice: Choice) -> Floats:
        """Guesses × citizens: the uses that a plan serves, each counted by its rating."""
        learned = self.learned
        if not isinstance(learned, LearnedRatings):
            return learned.uses(choice, self.town)[None]
        owner, count = learned.study.trip_citizen, int(self.town.place_citizen.max(initial=-1)) + 1
        if count == 0:
            return np.zeros((1, 0))
        assessed = assess_draws(self.town, self.guesses, choice)
        return np.array([np.bincount(owner, self.town.demand * one.quality, count) for one in assessed])

    def name(self, site: int) -> str:
        described = self.file.sites[site]
        return described.name or described.id

    def fallen_through(self, site: int) -> Choice:
        """The plan without a site, or without its enlargement."""
        return with_site(self.plan, site, int(self.town.existing[site]))


def with_site(choice: Choice, site: int, code: int) -> Choice:
    changed = choice.astype(np.int8)
    changed[site] = code
    return changed
