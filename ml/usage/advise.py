"""One round of a usage study."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ml.formats import Memory, Progress, UsageQuestion
from ml.usage.objective import Objective, compile_objective, tally_of
from ml.usage.regressors import MOST_UNITS, Regressor, fit_regressors
from ml.usage.scenarios import choose_maps, reported_value
from ml.usage.search import NOISE, best_first, close_idle, pbig, vns
from ml.usage.study import MapAsk, UsageStudy
from optim.errors import one_of
from optim.siting.plan import Plan
from optim.siting.reasons import MUCH_LEFT
from optim.siting.solve import Settings, infeasible_plan
from optim.siting.town import Floats, Mask
from optim.watch import Watch
from optim.wording import amount

# The most units that a regressor may step up to.
USAGE_SURROGATES = {"default": MOST_UNITS, "ridge": 0}
USAGE_METHODS = ("default", "vns", "pbig")
# After VNS has seeded it, the population needs far fewer iterations.
SEEDED_PATIENCE = 15
PLANS_KEPT = 20
ROUNDS_TO_SETTLE = 5
RESAMPLINGS = 8


@dataclass(frozen=True, eq=False)
class UsageRound:
    plan: Plan
    asks: list[MapAsk]
    confidence: Floats
    settled: bool
    diagnostics: dict[str, Any]
    memory: Memory


def run_usage_round(
    study: UsageStudy,
    settings: Settings,
    *,
    surrogate: str = "default",
    method: str = "default",
    questions: int | None = None,
    tell: Progress = lambda share, stage: None,
) -> UsageRound:
    one_of("surrogate for a usage study", surrogate, USAGE_SURROGATES)
    one_of("method for a usage study", method, USAGE_METHODS)
    town, seed, began = study.town, settings.seed, time.perf_counter()
    if refusal := infeasible_plan(town, method, seed):
        return UsageRound(refusal, [], np.zeros(len(town.fixed)), False, {}, study.memory)

    tell(0.1, "Learning from the answers")
    rng = np.random.default_rng(seed)
    models = fit_regressors(study.records, USAGE_SURROGATES[surrogate], rng)
    objective = compile_objective(town, study.records, models)

    tell(0.5, "Choosing the sites")
    watch, stored = Watch(settings.seconds), _stored_plans(study, objective)
    plans = _search(objective, method, seed, watch, stored)
    chosen, value = plans[0], float(tally_of(objective, plans[0]).value[0])
    stopped = watch.cut_short if watch.remaining <= 0 else "no more gains"
    better = not stored or value - NOISE * abs(value) > tally_of(objective, stored[0]).value[0]
    fruitless = 0 if better or not study.replies else study.memory.rounds_without_gain + 1
    confidence = _confidence(objective, chosen, rng)

    tell(0.9, "Choosing the next questions")
    asks = choose_maps(study, plans, questions, rng)
    build_cost, run_cost = (town.costs @ chosen).tolist()
    plan = Plan(
        objective=value,
        method=method,
        seed=seed,
        seconds=round(time.perf_counter() - began, 3),
        sites=town.ids(chosen),
        build_cost=build_cost,
        run_cost=run_cost,
        reasons=_reasons(study, chosen, build_cost),
        stopped=stopped,
    )
    diagnostics = {"surrogate": surrogate, **_describe(study, models, chosen)}
    memory = Memory(plan=plan.sites, other_plans=list(map(town.ids, plans[1:])), rounds_without_gain=fruitless)
    # Rounds in which nobody answered bring no better plan either, so reports must bear the plan out.
    vouched = np.mean([len(record.maps) > 0 and record.has_answered(chosen) for record in study.records] or [False])
    exhausted = not asks and questions != 0
    settled = bool(study.replies) and (exhausted or bool(fruitless >= ROUNDS_TO_SETTLE and vouched >= 0.5))
    return UsageRound(plan, asks, confidence, settled, diagnostics | {"seconds": plan.seconds}, memory)


def as_question(study: UsageStudy, ask: MapAsk) -> UsageQuestion:
    """In whichever form is shorter."""
    most = ask.shown.mean() > 0.5
    sites = {"except": study.town.ids(~ask.shown)} if most else {"shown": study.town.ids(ask.shown)}
    return UsageQuestion.model_validate({"citizen": study.citizens[ask.citizen], **sites})


def _stored_plans(study: UsageStudy, objective: Objective) -> list[Mask]:
    """Earlier rounds' plans, where the sites and the budget still allow them."""
    town, memory = study.town, study.memory
    choosable = np.isin(np.arange(len(town.fixed)), objective.choosable)
    plans = [town.mask(ids) & choosable | town.fixed for ids in [memory.plan, *memory.other_plans] if ids]
    return [plan for plan in plans if town.allows(plan)]


def _search(objective: Objective, method: str, seed: int, watch: Watch, stored: list[Mask]) -> list[Mask]:
    """The best plans, best first, each with no site that adds nothing. Among equals an earlier plan leads."""
    found = pbig(objective, seed, watch, stored) if method == "pbig" else vns(objective, seed, watch)
    if method == "default":
        found = pbig(objective, seed, watch, stored + best_first(found, PLANS_KEPT), SEEDED_PATIENCE)
    tidied = {}
    for plan in stored + best_first(found, PLANS_KEPT):
        tally = tally_of(objective, plan)
        close_idle(objective, tally)
        tidied[tally.is_open.tobytes()] = float(tally.value[0])
    return best_first(tidied, PLANS_KEPT)


def _confidence(objective: Objective, plan: Mask, rng: np.random.Generator) -> Floats:
    """The share of plans with each site, when citizens get random weights."""
    plans = []
    for seed in rng.integers(2**31, size=RESAMPLINGS).tolist():
        weighted = objective._replace(worth=objective.worth * rng.exponential(size=len(objective.worth)))
        plans += best_first(vns(weighted, seed, Watch(), plan, patience=2), 1)
    return np.mean(plans, axis=0)


def _reasons(study: UsageStudy, plan: Mask, spent: float) -> list[str]:
    if not study.replies:
        return ["Nobody has answered yet, so nothing is known about which sites would be used."]
    heard = [record for record in study.records if len(record.maps)]
    direct = sum(record.has_answered(plan) for record in heard)
    reasons = [f"The value is an estimate. {direct:,} of the {len(heard):,} who answered have seen a map like this."]
    if (left := study.town.budget - spent) > MUCH_LEFT * study.town.budget:
        gain = "earn its running costs" if study.town.goal == "profit" else "add any use"
        reasons.append(f"{amount(left)} of the budget is left, because no further site that fits would {gain}.")
    return reasons


def _describe(study: UsageStudy, models: list[list[Regressor]], plan: Mask) -> dict[str, Any]:
    flat, town = [model for own in models for model in own], study.town
    sizes = Counter(model.units for model in flat)
    return {
        "sites": len(town.site_ids),
        "citizens": len(study.citizens),
        "answers": len(study.replies),
        "citizens_fully_explored": sum(not record.unseen.any() for record in study.records),
        "reported_value": reported_value(study, plan),
        "sites_changed": int((plan != town.mask(study.memory.plan)).sum()) if study.memory.plan else None,
        "training": {
            "regressors": {f"{units}_units" if units else "ridge": sizes[units] for units in sorted(sizes)},
            "mean_squared_error": float(np.mean([model.error for model in flat] or [0])),
        },
    }
