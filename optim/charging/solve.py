"""One entry point for every method."""

from collections.abc import Iterable

import numpy as np

from optim.charging import ABOUT, rolling
from optim.charging.curves import Curve, Vector
from optim.charging.descent import frame_around
from optim.charging.fair import share_out, topped_up
from optim.charging.hull import solve_hull
from optim.charging.pieces import solve_pieces
from optim.charging.plan import Plan
from optim.charging.problem import Problem
from optim.charging.programs import TOO_LARGE, Outcome
from optim.charging.reasons import in_all, lacks, why_short
from optim.charging.search import cheapen, fill_all
from optim.charging.station import Car, Station, station_of
from optim.charging.tolls import Cars, quick_bound, seek_bound
from optim.linear.program import Options
from optim.result import StopReason
from optim.solving import DEFAULT_SECONDS, check_options, conclude
from optim.watch import Listener, Watch
from optim.wording import amount

ROLLING = ("rolling", "online")


def compile_kernels() -> None:
    curve = Curve(np.array([0.0, 1.0]), np.array([1.0, 0.0]))
    station = Station(np.ones(2), np.ones(2), [Car(0, 0, 2, 1.0, curve, curve)])
    frame_around(station, station.tracked(np.zeros(2)), np.random.default_rng(0))
    Cars(station, Watch()).cheapest(station.prices, Watch())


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
    watch = Watch(seconds or DEFAULT_SECONDS, progress, minimise=True)
    with watch.catching_interrupt():
        return _Run(problem, method, watch, Options(seed, threads)).plan()


class _Run:
    def __init__(self, problem: Problem, method: str, watch: Watch, options: Options) -> None:
        self.problem, self.method, self.watch, self.options = problem, method, watch, options
        self.station = station_of(problem)
        self.random = np.random.default_rng(options.seed)

    def plan(self) -> Plan:
        problem, station, watch = self.problem, self.station, self.watch
        fair = problem.shortfall == "fair"
        if not fair and lacks(problem, station, station.within_reach(outer=True)):
            return self._no_plan("proved")
        if not station.cars:
            watch.record(bound=0.0)
            return self._ended(np.zeros(0), "proved", why_short(problem, station, np.zeros(0)))

        wanted, start = station.needing(np.minimum(station.needs, station.within_reach())), None
        if self.method == "default" or (fair and self.method not in ROLLING):
            filled = fill_all(wanted, watch.part(watch.remaining * (0.25 if fair else 0.85)), self.options)
            start = filled.schedule
            if start is None and not fair:
                return self._no_plan(filled.stopped)
            if start is None:
                start = share_out(station, watch.part(watch.remaining / 2), self.random)
                wanted = station.needing(np.minimum(station.needs, station.totals(start) - 1e-8).clip(0))

        watch.record(bound=quick_bound(wanted))
        found = self._by_method(wanted, start)
        if found is TOO_LARGE:
            return self._ended(None, found.stopped, ["The problem is too large for this method. Use the default."])
        if found.schedule is None:
            return self._no_plan(found.stopped) if found.stopped == "proved" else self._ended(None, found.stopped)
        schedule = station.followed(found.schedule)
        if not wanted.fills(schedule) or (not fair and lacks(problem, station, station.totals(schedule))):
            return self._cannot_be_followed(found.schedule, schedule)
        if not lacks(problem, station, station.totals(schedule)):
            return self._ended(schedule, found.stopped)
        schedule = topped_up(station, schedule)
        meaning = "The cost is compared with plans that give each car at least as much."
        return self._ended(schedule, found.stopped, [*why_short(problem, station, schedule), meaning])

    def _by_method(self, station: Station, start: Vector | None) -> Outcome:
        watch, options, cuts = self.watch, self.options, self.method.endswith("-cuts")
        if self.method == "default" and start is not None:
            return cheapen(station, start, watch, options)
        if self.method.startswith("lin"):
            return solve_hull(station, watch, cuts=cuts)
        if self.method.startswith("glin"):
            return solve_pieces(station, watch, options, cuts=cuts)
        seek_bound(station, watch, watch.remaining / 5)
        if self.method == "rolling":
            every = max(1, round(rolling.REPLAN_MINUTES / self.problem.step_minutes))
            schedule = rolling.roll(station, rolling.on_the_hull, every, watch, options)
        else:
            schedule = rolling.roll(station, rolling.on_the_curves, None, watch, options)
        return Outcome(schedule, "proved" if watch.remaining > 0 else watch.cut_short)

    def _no_plan(self, stopped: StopReason) -> Plan:
        """It still holds the fairest schedule, to show what is short."""
        schedule = np.zeros(0)
        if self.station.cars:
            schedule = share_out(self.station, self.watch.part(15), self.random)
        if not lacks(self.problem, self.station, self.station.totals(schedule)):
            return self._ended(schedule, "no more gains")
        advice = "For a plan that shares out the lack, set shortfall to fair."
        return self._ended(schedule, stopped, [*why_short(self.problem, self.station, schedule), advice], valid=False)

    def _cannot_be_followed(self, planned: Vector, followed: Vector) -> Plan:
        short = lacks(self.problem, self.station, self.station.totals(followed))
        cost, outcome = amount(self.station.cost(planned)), in_all(self.problem, short)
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
        problem, station = self.problem, self.station
        cost = station.cost(schedule) if valid and schedule is not None else None
        fields = conclude(self.watch, cost, stopped, method=self.method, seed=self.options.seed, reasons=reasons)
        if schedule is None:
            return Plan(**fields)
        energy = np.zeros((len(problem.vehicles), len(problem.prices)))
        for car, own in station.each():
            energy[car.index, car.stay] = schedule[own].clip(0).round(11)
        by_vehicle = dict(zip((vehicle.id for vehicle in problem.vehicles), energy.tolist(), strict=True))
        return Plan(**fields, energy=by_vehicle, short_kwh=lacks(problem, station, station.totals(schedule)))
