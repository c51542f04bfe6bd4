"""Running a case through `advise`, and judging its advice on the whole town's true ratings."""

import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmarks.results import Json, Results
from benchmarks.whole_town.cases import Case, study_for, whole_town
from ml.advise import advise
from ml.common.plan_change import PlanChange
from ml.common.plans import choice_of
from ml.formats import Memory
from ml.simulation.judge import gap_percent
from ml.simulation.towns import SimulatedTown
from optim.siting.instance import unpack
from optim.siting.solve import solve
from optim.siting.valuation import objective_value

FIRM = 0.9
# The application gives each round a seed of its own.
NEXT_SEED = 1000


@dataclass(frozen=True)
class Run:
    case: Case
    surrogate: str
    seed: int
    again: bool = False  # it is a second round, with no new answer

    @property
    def first(self) -> "Run":
        return Run(self.case, self.surrogate, self.seed)

    @property
    def town_key(self) -> Json:
        return {"town": self.case.town, "seed": self.seed, "capacities": self.case.capacities}


@dataclass(frozen=True)
class Outcome:
    """Gaps, regrets and errors are in percent. A figure that the round did not state is None."""

    gap: float  # to the best plan known for the town
    stated_regret: float | None
    upper_regret: float | None
    forecast: dict[int, float]  # the regret, by the number of respondents
    estimate_error: float
    half_width: float | None
    covered: bool | None  # the interval holds the true value
    firm_sites: int
    firm_and_right: int
    settled: bool
    sites_changed: int | None
    cpu_seconds: float


@dataclass(frozen=True)
class Bench:
    rounds: Results
    best_plans: Results
    visits_folder: Path | None
    proof_seconds: float

    def measure(self, run: Run) -> Json:
        """Do whatever the files lack of this run."""
        self.best_plans.once(run.town_key, lambda: self._best_plan(run))
        return self.rounds.once(asdict(run), lambda: self._round(run))

    def outcome(self, run: Run) -> Outcome | None:
        """None if it was not measured yet."""
        said = self.rounds.find(asdict(run))
        best = self.best_plans.find(run.town_key)
        return _judged(said, best) if said and best else None

    def _town(self, run: Run) -> SimulatedTown:
        return whole_town(run.case.town, run.seed, run.case.capacities, self.visits_folder)

    def _best_plan(self, run: Run) -> Json:
        plan = solve(self._town(run).problem, seconds=self.proof_seconds)
        return {"sites": plan.sites, "value": plan.objective, "bound": plan.bound, "proven": plan.status == "optimal"}

    def _round(self, run: Run) -> Json:
        town = self._town(run)
        study = study_for(run.case, town, run.seed)
        seed = run.seed
        if run.again:
            study.memory = Memory.model_validate(self.measure(run.first)["memory"])
            seed += NEXT_SEED
        began = time.process_time()
        advice = advise(study, surrogate=run.surrogate, seed=seed)
        seconds = time.process_time() - began
        print(f"{run}: {seconds:.1f} s", file=sys.stderr)

        instance, truth = unpack(town.problem)
        plan = advice.plan
        return {
            "true_value": objective_value(instance, truth, choice_of(instance, plan)),
            "estimate": plan.objective,
            "bound": plan.bound,
            "firm": [site.id for site in advice.sites if site.confidence >= FIRM],
            "settled": advice.settled,
            "value_interval": advice.diagnostics.get("value_interval"),
            "expected_regret": advice.diagnostics.get("expected_regret"),
            "sample": advice.diagnostics.get("sample"),
            "sites_changed": PlanChange.between(study.memory.plan, plan.sites).count if run.again else None,
            "memory": advice.memory.model_dump(),
            "cpu_seconds": seconds,
        }


def _judged(said: Json, best: Json) -> Outcome:
    true_value = said["true_value"]
    scale = 100 / (abs(true_value) or best["value"])
    interval = said["value_interval"]
    sample = said["sample"] or {}
    return Outcome(
        gap=gap_percent(true_value, best["value"]),
        stated_regret=_percent(said["expected_regret"]),
        upper_regret=_percent(sample.get("upper_regret")),
        forecast={point["respondents"]: 100 * point["expected_regret"] for point in sample.get("forecast", [])},
        estimate_error=scale * (said["estimate"] - true_value),
        half_width=scale * (interval[1] - interval[0]) / 2 if interval else None,
        covered=interval[0] <= true_value <= interval[1] if interval else None,
        firm_sites=len(said["firm"]),
        firm_and_right=len(set(said["firm"]) & set(best["sites"])),
        settled=said["settled"],
        sites_changed=said["sites_changed"],
        cpu_seconds=said["cpu_seconds"],
    )


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share
