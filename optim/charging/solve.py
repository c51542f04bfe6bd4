"""One entry point for every method."""

from collections.abc import Iterable

import numpy as np

from optim.charging import ABOUT, rolling_horizon
from optim.charging.curves import Curve, Vector
from optim.charging.default.lagrangian import Cars, quick_bound, seek_bound
from optim.charging.default.search import cheapen, fill_all
from optim.charging.descent import frame_around
from optim.charging.fair_shares import share_out, topped_up
from optim.charging.formulation import TOO_LARGE, Outcome
from optim.charging.instance import Car, Instance, instance_of
from optim.charging.milp import solve_pieces
from optim.charging.plan import Plan
from optim.charging.problem import Problem
from optim.charging.published.lin import solve_hull
from optim.charging.reasons import in_all, lacks, why_short
from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.common.wording import amount
from optim.linear.program import Options

ROLLING = ("rolling", "online")


def compile_kernels() -> None:
    curve = Curve(np.array([0.0, 1.0]), np.array([1.0, 0.0]))
    instance = Instance(np.ones(2), np.ones(2), [Car(0, 0, 2, 1.0, curve, curve)])
    frame_around(instance, instance.tracked(np.zeros(2)), np.random.default_rng(0))
    Cars(instance, Monitor()).cheapest(instance.prices, Monitor())


def solve(
    problem: Problem,
    *,
    method: str = "default",
    seconds: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Listener | None = None,
) -> Plan:
    check_options(ABOUT.methods, method, seconds, seed, threads)
    compile_kernels()
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True)
    with monitor.catching_interrupt():
        return _Run(problem, method, monitor, Options(seed, threads)).plan()


class _Run:
    def __init__(self, problem: Problem, method: str, monitor: Monitor, options: Options) -> None:
        self.problem, self.method, self.monitor, self.options = problem, method, monitor, options
        self.instance = instance_of(problem)
        self.random = np.random.default_rng(options.seed)

    def plan(self) -> Plan:
        problem, instance, monitor = self.problem, self.instance, self.monitor
        fair = problem.shortfall == "fair"
        if not fair and lacks(problem, instance, instance.within_reach(outer=True)):
            return self._no_plan("proved")
        if not instance.cars:
            monitor.record(bound=0.0)
            return self._ended(np.zeros(0), "proved", why_short(problem, instance, np.zeros(0)))

        wanted, start = instance.needing(np.minimum(instance.needs, instance.within_reach())), None
        if self.method == "default" or (fair and self.method not in ROLLING):
            filled = fill_all(wanted, monitor.part(monitor.remaining * (0.25 if fair else 0.85)), self.options)
            start = filled.schedule
            if start is None and not fair:
                return self._no_plan(filled.stopped)
            if start is None:
                start = share_out(instance, monitor.part(monitor.remaining / 2), self.random)
                wanted = instance.needing(np.minimum(instance.needs, instance.totals(start) - 1e-8).clip(0))

        monitor.record(bound=quick_bound(wanted))
        found = self._by_method(wanted, start)
        if found is TOO_LARGE:
            return self._ended(None, found.stopped, ["The problem is too large for this method. Use the default."])
        if found.schedule is None:
            return self._no_plan(found.stopped) if found.stopped == "proved" else self._ended(None, found.stopped)
        schedule = instance.followed(found.schedule)
        if not wanted.fills(schedule) or (not fair and lacks(problem, instance, instance.totals(schedule))):
            return self._cannot_be_followed(found.schedule, schedule)
        if not lacks(problem, instance, instance.totals(schedule)):
            return self._ended(schedule, found.stopped)
        schedule = topped_up(instance, schedule)
        meaning = "The cost is compared with plans that give each car at least as much."
        return self._ended(schedule, found.stopped, [*why_short(problem, instance, schedule), meaning])

    def _by_method(self, instance: Instance, start: Vector | None) -> Outcome:
        monitor, options, cuts = self.monitor, self.options, self.method.endswith("-cuts")
        if self.method == "default" and start is not None:
            return cheapen(instance, start, monitor, options)
        if self.method.startswith("lin"):
            return solve_hull(instance, monitor, cuts=cuts)
        if self.method.startswith("glin"):
            return solve_pieces(instance, monitor, options, cuts=cuts)
        seek_bound(instance, monitor, monitor.remaining / 5)
        if self.method == "rolling":
            every = max(1, round(rolling_horizon.REPLAN_MINUTES / self.problem.step_minutes))
            schedule = rolling_horizon.roll(instance, rolling_horizon.on_the_hull, every, monitor, options)
        else:
            schedule = rolling_horizon.roll(instance, rolling_horizon.on_the_curves, None, monitor, options)
        return Outcome(schedule, "proved" if monitor.remaining > 0 else monitor.cut_short)

    def _no_plan(self, stopped: StopReason) -> Plan:
        """It still holds the fairest schedule, to show what is short."""
        schedule = np.zeros(0)
        if self.instance.cars:
            schedule = share_out(self.instance, self.monitor.part(15), self.random)
        if not lacks(self.problem, self.instance, self.instance.totals(schedule)):
            return self._ended(schedule, "no more gains")
        advice = "For a plan that shares out the lack, set shortfall to fair."
        return self._ended(schedule, stopped, [*why_short(self.problem, self.instance, schedule), advice], valid=False)

    def _cannot_be_followed(self, planned: Vector, followed: Vector) -> Plan:
        short = lacks(self.problem, self.instance, self.instance.totals(followed))
        cost, outcome = amount(self.instance.cost(planned)), in_all(self.problem, short)
        if self.method in ROLLING:
            reason = f"Planning with no knowledge of later arrivals costs {cost}, but {outcome}"
        else:
            reason = f"This method's schedule costs {cost} on paper, but the cars cannot follow it: {outcome}"
        advice = [] if self.method == "default" else ["The default method gives a plan that they can follow, if any."]
        plan = self._ended(planned, "no more gains", valid=False)
        return plan.model_copy(update={"reasons": [reason, *advice], "short_kwh": short})

    def _ended(
        self, schedule: Vector | None, stopped: StopReason, reasons: Iterable[str] = (), *, valid: bool = True
    ) -> Plan:
        problem, instance = self.problem, self.instance
        cost = instance.cost(schedule) if valid and schedule is not None else None
        fields = conclude(self.monitor, cost, stopped, method=self.method, seed=self.options.seed, reasons=reasons)
        if schedule is None:
            return Plan(**fields)
        energy = np.zeros((len(problem.vehicles), len(problem.prices)))
        for car, own in instance.each():
            energy[car.index, car.stay] = schedule[own].clip(0).round(11)
        by_vehicle = dict(zip((vehicle.id for vehicle in problem.vehicles), energy.tolist(), strict=True))
        return Plan(**fields, energy=by_vehicle, short_kwh=lacks(problem, instance, instance.totals(schedule)))
