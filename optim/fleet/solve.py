"""Solving a fleet problem by any method."""

from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from itertools import islice

import numpy as np

from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason, TracePoint
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.common.wording import counted
from optim.fleet import ABOUT
from optim.fleet.charging import Charging
from optim.fleet.default.search import solve_default, warm_up
from optim.fleet.first_come import first_come
from optim.fleet.generate import Recipe, draw
from optim.fleet.instance import Instance, instance_of
from optim.fleet.milp import MOST_CAR_STEPS, Formulation, compact, refuse_too_large, solve_compact
from optim.fleet.plan import CAUSES, Plan, Unserved
from optim.fleet.problem import Problem
from optim.fleet.published.benders import solve_benders
from optim.fleet.published.lns import solve_lns
from optim.fleet.reasons import explain_unserved, lock_faults, site_faults
from optim.linear.program import Options

METHODS: dict[str, Callable[[Charging, Options], StopReason]] = {
    "default": solve_default,
    "milp": partial(solve_compact, cumulative=False),
    "milp-cumulative": partial(solve_compact, cumulative=True),
    "benders": partial(solve_benders, extended=True),
    "benders-basic": partial(solve_benders, extended=False),
    "benders-gvns": partial(solve_benders, extended=False, heuristic=True),
    **{f"lns-{operator}": partial(solve_lns, operator=operator) for operator in ("rel", "rand", "no")},
}
MOST_REASONS = 20


@cache
def compile_kernels(method: str = "default") -> None:
    charging = Charging(instance_of(draw(Recipe("V", 8, 2, 4, 10.0), 0)), Monitor(minimise=True))
    charging.offer(charging.relaxed(charging.instance.locked_only()))
    explain_unserved(charging, charging.monitor)
    warm_up(charging, everything=method == "default")
    if method == "benders-gvns":
        from optim.fleet.published.gvns import Gvns

        form = Formulation(charging.instance, charging.instance.locked_only())
        Gvns(form, 0.0, 0).solve(charging.incumbent.assignment, [], charging.monitor)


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
    compile_kernels(method)
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress, minimise=True)
    with monitor.catching_interrupt():
        instance = instance_of(problem)
        if method != "default":
            refuse_too_large(instance)
        if faults := list(islice(lock_faults(instance), MOST_REASONS)):
            return Plan(**conclude(monitor, None, "proved", method=method, seed=seed, reasons=faults))
        first_cars, first_energy = first_come(instance)
        unplanned = instance.costs(first_cars, first_energy)
        charging, options = Charging(instance, _search_watch(instance, monitor)), Options(seed, threads)
        if failure := _serve_locked(charging, options):
            return Plan(**conclude(monitor, None, failure[0], method=method, seed=seed, reasons=failure[1]))
        # So the default is never behind first come, however short its time.
        if method == "default" and (first_cars[instance.jobs.lock >= 0] >= 0).all():
            charging.offer(charging.relaxed(first_cars, first_energy > 0 if instance.few_chargers else None))
        stopped = METHODS[method](charging, options)

        best, bound = charging.incumbent, charging.monitor.bound
        energy = best.energy.round(9).clip(min=0) + 0.0
        costs = instance.costs(best.assignment, energy)
        if bound is not None:
            monitor.record(bound=costs.total if bound >= costs.total - _tolerance(instance, costs.total) else bound)
        cars = dict(zip(instance.jobs.booking.tolist(), best.assignment.tolist(), strict=True))
        names: list[str | None] = [*(vehicle.id for vehicle in problem.vehicles), None]
        energies = {vehicle.id: row for vehicle, row in zip(problem.vehicles, energy.T.tolist(), strict=True)}
        unserved = explain_unserved(charging, Monitor(min(1.0, 0.02 * monitor.seconds)))
        return Plan(
            **conclude(monitor, costs.total, stopped, method=method, seed=seed, reasons=_notes(instance, unserved)),
            assignment={booking.id: names[cars[index]] for index, booking in enumerate(problem.bookings)},
            energy=energies,
            unserved=unserved,
            costs=costs,
            first_come=unplanned,
        )


def _tolerance(instance: Instance, cost: float) -> float:
    """By how much the linear solver's rounding can move a bound."""
    return 1e-7 * abs(cost) + 1e-5 * float(np.abs(instance.prices).mean()) + 1e-6


def _search_watch(instance: Instance, monitor: Monitor) -> Monitor:
    """It ends early enough to write the plan out, which takes about as long as getting here."""

    def relay(point: TracePoint) -> None:
        monitor.record(
            point.objective, None if point.bound is None else point.bound - _tolerance(instance, point.bound)
        )

    return monitor.part(max(0.97 * monitor.remaining - 2 * monitor.elapsed, monitor.remaining / 2), relay)


def _serve_locked(charging: Charging, options: Options) -> tuple[StopReason, list[str]] | None:
    """The first plan, or why there is none. Other bookings only take energy, so they cannot make one possible."""
    instance, locked = charging.instance, charging.instance.locked_only()
    relaxed = charging.relaxed(locked)
    if not relaxed.feasible:
        return "proved", list(site_faults(instance, relaxed, about="at least " * instance.few_chargers))
    rounded = charging.plugged(relaxed)
    if charging.offer(rounded):
        return None
    if len(instance.cars) * instance.steps > MOST_CAR_STEPS:
        return "no more gains", list(site_faults(instance, rounded, about="up to "))
    form, _ = compact(instance, locked, cumulative=False, wanted=locked >= 0)
    solution = form.model.minimise(charging.monitor.part(), Options(options.seed, options.threads, gap=1e9))
    if solution.values is not None and charging.offer(form.schedule_of(solution.values, charging)):
        return None
    stopped = solution.stopped if solution.values is None else "solver failed"
    return stopped, list(site_faults(instance, rounded, about="up to "))


def _notes(instance: Instance, unserved: dict[str, Unserved]) -> list[str]:
    problem, causes = instance.problem, Counter(why.cause for why in unserved.values())
    notes = [f"{len(problem.bookings) - len(unserved):,} of {counted(len(problem.bookings), 'booking')} served."]
    if unserved:
        notes.append(f"Left unserved: {'; '.join(f'{CAUSES[cause]}, {n:,}' for cause, n in causes.most_common())}.")
    if count := int(((np.array(problem.prices) < -problem.surplus_reward) & (instance.surplus > 0)).sum()):
        notes.append(
            f"In {counted(count, 'step')} the grid pays more than surplus earns, so the plan draws on the grid first. "
            "Behind one shared meter, the surplus would be used first."
        )
    return notes
