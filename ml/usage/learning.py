"""What a round learns from a usage study, and the plans that follow from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from ml.common.coverage import BADLY, Service
from ml.common.progress import report_progress
from ml.usage.formats import UsageStudyFile
from ml.usage.incremental_value import WorkingPlan, working_plan
from ml.usage.objective import Objective, compile_objective
from ml.usage.options import as_choice, as_options
from ml.usage.regressors import MOST_UNITS, Regressor, fit_regressors
from ml.usage.search import best_first, close_idle, pbig, vns
from ml.usage.study import UsageStudy
from optim.common.monitor import Monitor
from optim.errors import one_of
from optim.siting.instance import Choice, Floats, Instance
from optim.siting.plan import Plan
from optim.siting.solve import Settings, infeasible_plan, solve_instance
from optim.siting.valuation import make_plan

# The most units that a regressor may step up to.
USAGE_SURROGATES = {"default": MOST_UNITS, "ridge": 0}
# After VNS has seeded it, the population needs far fewer iterations.
SEEDED_PATIENCE = 15
PLANS_KEPT = 20


@dataclass(frozen=True, eq=False)
class LearnedUses:
    study: UsageStudy
    models: list[list[Regressor]]
    file: UsageStudyFile | None = None  # if it came from one

    @classmethod
    def of(cls, study: UsageStudy, surrogate: str, rng: np.random.Generator) -> Self:
        one_of("surrogate for a usage study", surrogate, USAGE_SURROGATES)
        report_progress(0.1, "Learning from the answers")
        return cls(study, fit_regressors(study.histories, USAGE_SURROGATES[surrogate], rng))

    @property
    def instance(self) -> Instance:
        return self.study.instance

    @cached_property
    def objective(self) -> Objective:
        return compile_objective(self.instance, self.study.histories, self.models, self.study.weights)

    def reweighted(self) -> Self:
        return replace(self, study=self.study.reweighted())

    def with_cap(self, max_citizen_demand: float | None) -> Self:
        return replace(self, study=replace(self.study, max_citizen_demand=max_citizen_demand or np.inf))

    def with_instance(self, instance: Instance | None) -> Self:
        if instance is None or instance is self.instance:
            return self
        return replace(self, study=replace(self.study, instance=instance))

    def estimate(self, choice: Choice, instance: Instance | None = None) -> float:
        """Any plan's value, as a round would give it for its own."""
        learned = self.with_instance(instance)
        return float(learned.instance.prize * learned.loads(choice).sum() - learned.instance.charged(choice))

    def uses(self, choice: Choice, instance: Instance | None = None) -> Floats:
        """Each citizen's uses that the plan serves, as the study weighs them."""
        return self.with_instance(instance).service(choice).served

    def loads(self, choice: Choice) -> Floats:
        return self._with_loads(choice).sites.min(axis=0).clip(min=0)

    def replan(self, instance: Instance, start: Choice | None, seed: int = 0) -> Plan:
        """A plan for this town with other money, statuses or rules. It is no worse than an allowed start."""
        learned, plain = self.with_instance(instance), plainest_plan(instance, "default", seed)
        if not plain.found:
            return plain
        stored = learned.allowed([instance.choice(plain.sites, plain.sizes), *([] if start is None else [start])])
        return learned.plan(learned.search("default", seed, Monitor(), stored)[0], "default", seed)

    def plan(self, choice: Choice, method: str, seed: int) -> Plan:
        value, loads = self.estimate(choice), self.loads(choice)
        return make_plan(
            self.instance, choice, loads, objective=value, method=method, seed=seed, stopped="no more gains"
        )

    def allowed(self, plans: list[Choice]) -> list[Choice]:
        """Those that keep to the town's rules, once they have its fixed sites and none that nobody would use."""
        objective = self.objective
        choosable = np.isin(np.arange(len(objective.fixed)), objective.choosable)
        kept = [as_options(objective.options, plan) & choosable | objective.fixed for plan in plans]
        return [choice for plan in kept if self.instance.allows(choice := as_choice(objective.options, plan))]

    def search(self, method: str, seed: int, monitor: Monitor, earlier: list[Choice]) -> list[Choice]:
        """The best plans, best first, each with no site that adds nothing. Among equals an earlier plan leads."""
        objective = self.objective
        stored = [as_options(objective.options, plan) for plan in earlier]
        found = pbig(objective, seed, monitor, stored) if method == "pbig" else vns(objective, seed, monitor)
        if method == "default":
            found = pbig(objective, seed, monitor, stored + best_first(found, PLANS_KEPT), SEEDED_PATIENCE)
        tidied = {}
        for plan in stored + best_first(found, PLANS_KEPT):
            current = working_plan(objective, plan)
            close_idle(objective, current)
            tidied[current.is_open.tobytes()] = float(current.value[0])
        choices = [as_choice(objective.options, plan) for plan in best_first(tidied, len(tidied))]
        return [choice for choice in choices if self.instance.allows(choice)][:PLANS_KEPT] or earlier

    def service(self, choice: Choice) -> Service:
        """A citizen is badly served if the plan gives them under half the most uses that they reported."""
        study, objective, current = self.study, self.objective, self._with_loads(choice)
        wanted, loads = current.sites[0], self.loads(choice)
        room = np.divide(loads, wanted, out=np.zeros(len(loads)), where=wanted > 0)

        def by_slot(uses: Floats) -> sparse.csr_array:
            shape = (len(study.citizens), len(choice))
            return sparse.csr_array((uses, objective.slot_site, objective.slot_start), shape=shape)

        demand, uses = study.weights * study.most_uses, by_slot(current.slot_uses)
        served = np.minimum(uses @ room, demand)
        lacking = np.where(served < BADLY * demand, demand - served, 0.0)
        most = [
            np.minimum(weight * history.uses.max(axis=0, initial=0), short)
            for history, weight, short in zip(study.histories, study.weights, lacking, strict=True)
        ]
        unbuilt = ((choice == 0) & ~self.instance.excluded)[objective.slot_site]
        wishes = by_slot(np.concatenate([np.zeros(0), *most]) * unbuilt)
        answered = np.array([len(history.maps) > 0 for history in study.histories], dtype=bool)
        return Service(answered, answered, demand, served, served, lacking, wishes, loads, (uses > 0).sum(axis=0))

    def _with_loads(self, choice: Choice) -> WorkingPlan:
        return working_plan(self.objective._replace(capped=True), as_options(self.objective.options, choice))


def plainest_plan(instance: Instance, method: str, seed: int) -> Plan:
    """A plan that keeps to the rules with no thought of use, or the one that says why none can."""
    if refusal := infeasible_plan(instance, method, seed):
        return refusal
    if instance.allows(instance.fixed):
        return make_plan(instance, instance.fixed)
    return solve_instance(instance, sparse.csr_array(instance.shape), Settings(seed=seed))
