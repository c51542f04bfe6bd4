"""One round of a usage study."""

import time
from collections import Counter
from typing import Any

import numpy as np

from ml.common.coverage import FEW_ANSWERS, FEWEST_HEARD
from ml.common.progress import report_progress
from ml.common.round_result import RoundResult
from ml.common.weighting import other_plan
from ml.formats import Memory, UsageQuestion
from ml.usage.learning import LearnedUses, plainest_plan
from ml.usage.objective import Objective
from ml.usage.options import as_choice, as_options
from ml.usage.questions import choose_maps, reported_value
from ml.usage.search import NOISE, best_first, vns
from ml.usage.study import MapQuestion, UsageStudy
from optim.common.monitor import Monitor
from optim.common.wording import amount
from optim.errors import one_of
from optim.siting.instance import Choice, Floats
from optim.siting.reasons import MUCH_LEFT
from optim.siting.solve import Settings

USAGE_METHODS = ("default", "vns", "pbig")
ROUNDS_TO_SETTLE = 5
RESAMPLINGS = 8


def run_usage_round(
    study: UsageStudy,
    settings: Settings,
    *,
    surrogate: str = "default",
    method: str = "default",
    questions: int | None = None,
) -> RoundResult[MapQuestion, LearnedUses]:
    one_of("method for a usage study", method, USAGE_METHODS)
    instance, memory, seed, began = study.instance, study.memory, settings.seed, time.perf_counter()
    rng = np.random.default_rng(seed)
    learned, plain = LearnedUses.of(study, surrogate, rng), plainest_plan(instance, method, seed)
    if not plain.found:
        none = np.zeros_like(instance.fixed)
        return RoundResult(
            learned,
            plain,
            none,
            [],
            np.zeros(len(none)),
            none,
            learned.service(none),
            False,
            {"time_limited": False},
            memory,
        )

    report_progress(0.5, "Choosing the sites")
    monitor = Monitor(settings.seconds)
    stored = learned.allowed([instance.choice(ids, memory.sizes) for ids in [memory.plan, *memory.other_plans] if ids])
    # Where districts need sites, the search must have one allowed plan to fall back on.
    fallback = [instance.choice(plain.sites, plain.sizes)] if instance.has_rules or instance.has_capacity else []
    plans = learned.search(method, seed, monitor, stored + fallback)
    time_limited = monitor.remaining <= 0
    other, beats = other_plan(learned, learned.plan(plans[0], method, seed), seed)
    plans = [other, *plans] if beats else plans
    chosen = plans[0]
    plan, value = learned.plan(chosen, method, seed), learned.estimate(chosen)
    monitor.record(value)
    better = not stored or value - NOISE * abs(value) > learned.estimate(stored[0])
    fruitless = 0 if better or not study.answers else memory.rounds_without_gain + 1
    confidence = _confidence(learned.objective, chosen, rng)

    report_progress(0.8, "Choosing the next questions")
    asked = choose_maps(study, plans, questions, rng)
    plan.seconds, plan.trace = round(time.perf_counter() - began, 3), monitor.trace
    plan.reasons, plan.stopped = _reasons(study, chosen), monitor.cut_short if time_limited else plan.stopped
    others = list(map(instance.ids, plans[1:]))
    memory = Memory(plan=plan.sites, sizes=plan.sizes, other_plans=others, rounds_without_gain=fruitless)
    # Rounds in which nobody answered bring no better plan either, so reports must bear the plan out.
    vouched = np.mean(
        [len(history.maps) > 0 and history.has_answered(chosen > 0) for history in study.histories] or [False]
    )
    exhausted = not asked and questions != 0
    settled = bool(study.answers) and (exhausted or bool(fruitless >= ROUNDS_TO_SETTLE and vouched >= 0.5))
    doubtful, diagnostics = confidence != (chosen > 0), _describe(learned, chosen) | {"time_limited": time_limited}
    return RoundResult(
        learned, plan, other, asked, confidence, doubtful, learned.service(chosen), settled, diagnostics, memory
    )


def as_question(study: UsageStudy, question: MapQuestion) -> UsageQuestion:
    """In whichever form is shorter."""
    most = question.shown.mean() > 0.5
    sites = {"except": study.instance.ids(~question.shown)} if most else {"shown": study.instance.ids(question.shown)}
    return UsageQuestion.model_validate({"citizen": study.citizens[question.citizen], **sites})


def _confidence(objective: Objective, plan: Choice, rng: np.random.Generator) -> Floats:
    """The share of plans with each site, when citizens get random weights."""
    plans, start = [], as_options(objective.options, plan)
    for seed in rng.integers(2**31, size=RESAMPLINGS).tolist():
        weighted = objective._replace(weight=objective.weight * rng.exponential(size=len(objective.weight)))
        plans += best_first(vns(weighted, seed, Monitor(), start, patience=2), 1)
    return np.mean([as_choice(objective.options, found) > 0 for found in plans], axis=0)


def _reasons(study: UsageStudy, plan: Choice) -> list[str]:
    if not study.answers:
        return ["Nobody has answered yet, so nothing is known about which sites would be used."]
    heard, instance = [history for history in study.histories if len(history.maps)], study.instance
    direct = sum(history.has_answered(plan > 0) for history in heard)
    seen = f"About {round(direct / len(heard), 1):.0%} of those who answered have seen a map like this."
    reasons = [FEW_ANSWERS if len(heard) < FEWEST_HEARD else f"The value is an estimate. {seen}"]
    if (left := instance.budget - instance.spent(plan)[0]) > MUCH_LEFT * instance.budget:
        gain = "earn its running costs" if instance.goal == "profit" else "add any use"
        fits = "fits the budget and the rules" if instance.has_rules else "fits"
        reasons.append(f"{amount(left)} of the budget is left, because no further site that {fits} would {gain}.")
    if instance.has_capacity:
        reasons.append("Uses beyond a site's capacity count as lost, since reports do not say where they would go.")
    return reasons


def _describe(learned: LearnedUses, plan: Choice) -> dict[str, Any]:
    flat, study = [model for own in learned.models for model in own], learned.study
    sizes = Counter(model.units for model in flat)
    return {
        "sites": len(study.instance.site_ids),
        "citizens": len(study.citizens),
        "answers": len(study.answers),
        "citizens_fully_explored": sum(not history.unseen.any() for history in study.histories),
        "reported_value": reported_value(study, plan),
        "training": {
            "regressors": {f"{units}_units" if units else "ridge": sizes[units] for units in sorted(sizes)},
            "mean_squared_error": float(np.mean([model.error for model in flat] or [0])),
        },
    }
