"""Solving a problem by any of the methods."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from optim.common.conclusion import conclude
from optim.common.monitor import Listener, Monitor
from optim.common.result import StopReason
from optim.common.solve_options import DEFAULT_SECONDS, check_options
from optim.common.wording import counted
from optim.errors import quoted
from optim.recharge import ABOUT
from optim.recharge.columns import TooLarge
from optim.recharge.default.annealing import anneal, construct
from optim.recharge.default.lagrangian import Pricing, no_prices
from optim.recharge.default.pools import alike, pooled
from optim.recharge.default.promises import keep_promises
from optim.recharge.default.search import search
from optim.recharge.generate import generate
from optim.recharge.incumbent import Incumbent
from optim.recharge.instance import REJECTED, empty_schedule, instance_of, profits, solo_profits
from optim.recharge.plan import Plan, Session
from optim.recharge.problem import Problem
from optim.recharge.published.benders import Stopped
from optim.recharge.published.compact import mip1
from optim.recharge.published.greedy import greedy
from optim.recharge.published.lbd1 import lbd1
from optim.recharge.published.lbd2 import lbd2
from optim.recharge.reasons import rejections
from optim.recharge.timetable import with_chargers

METHODS: dict[str, Callable[[Incumbent, int, int], StopReason]] = {
    "default": search,
    "mip1": mip1,
    "greedy": lambda best, _seed, _threads: greedy(best),
    "lbd1": lbd1,
    "lbd1-unlifted": partial(lbd1, lifted=False),
    "lbd1-windows": partial(lbd1, windows=True),
    "lbd1-boost-m": partial(lbd1, boost=True),
    "lbd2": lbd2,
    "lbd2-boost-m": partial(lbd2, boost="m"),
    "lbd2-boost-su": partial(lbd2, boost="su"),
    "lbd2-boost-sl": partial(lbd2, boost="sl"),
}
MOST_NAMED = 20


@cache
def compile_kernels() -> None:
    problem = generate("res-3-10")
    instance, monitor = instance_of(problem), Monitor(60)
    best, prices = Incumbent(instance, monitor), no_prices(instance)
    construct(instance, prices, monitor, 0)
    anneal(best, prices, monitor, 1, [0])
    Pricing(instance, pooled(instance, alike(instance))).improve(best, monitor, 1, 1.0, 1.0)
    greedy(Incumbent(instance, Monitor()))
    rejections(problem, instance, empty_schedule(instance))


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
    monitor = Monitor(seconds or DEFAULT_SECONDS, progress)
    with monitor.catching_interrupt():
        best = Incumbent(instance_of(problem), monitor)
        stopped, notes = _run(best, method, seed, threads)
        if not best.found:
            notes += _shortfall(problem, best)
            return Plan(**conclude(monitor, None, stopped, method=method, seed=seed, reasons=notes))
        fields = conclude(monitor, best.profit, stopped, method=method, seed=seed, reasons=[_summary(best), *notes])
        if fields["bound"] < best.profit:  # by a solver's tolerance
            fields["bound"] = best.profit
        rejected = rejections(problem, best.instance, best.schedule)
        return Plan(**fields, sessions=_sessions(problem, best), rejected=rejected)


def _run(best: Incumbent, method: str, seed: int, threads: int) -> tuple[StopReason, list[str]]:
    solo, notes = solo_profits(best.instance), []
    best.monitor.record(bound=float(solo.sum()))
    stopped: StopReason = "proved"
    if not solo.any() or not solo[best.instance.required].all():
        best.offer(best.schedule)  # nobody can be served, or a confirmed vehicle cannot even alone
    else:
        try:
            stopped = METHODS[method](best, seed, threads)
        except Stopped as stop:
            stopped = stop.reason
        except TooLarge:
            stopped, notes = "solver failed", [f"The model of {method} is too large to build. Use the default method."]
    if stopped == "proved" and best.found and (best.monitor.bound or 0) - best.profit < 1e-5:
        best.monitor.record(bound=best.profit)  # HiGHS's tolerances are absolute
    if stopped == "proved" and not best.found and best.most_promises == best.instance.required.sum():
        keep_promises(best, seed)  # to say what is short
        best.most_promises = min(best.most_promises, int(best.instance.required.sum()) - 1)
    return stopped, notes


def _sessions(problem: Problem, best: Incumbent) -> list[Session]:
    rates, facilities = sorted(problem.rates_kw), problem.facilities
    sessions = [
        Session(vehicle=vehicle.id, facility=facilities[at].id, rate_kw=rates[rate], start=start, end=start + length)
        for vehicle, (at, rate, start, length) in zip(problem.vehicles, best.schedule.tolist(), strict=True)
        if at != REJECTED
    ]
    return with_chargers(problem, sessions)


def _summary(best: Incumbent) -> str:
    shares = profits(best.instance, best.schedule)
    served, full = np.count_nonzero(shares), np.count_nonzero(shares > 1 - 1e-9)
    return f"Served: {served:,} of {counted(len(shares), 'vehicle')}, {full:,} of them in full."


def _shortfall(problem: Problem, best: Incumbent) -> list[str]:
    promised = {vehicle.id for vehicle in problem.vehicles if vehicle.required}
    if not promised or best.broken > len(promised):
        return []
    left = [r for r in rejections(problem, best.instance, best.schedule) if r.vehicle in promised]
    limit = f" At most {best.most_promises:,} can be." if best.most_promises < len(promised) else ""
    return [
        f"Of {counted(len(promised), 'confirmed booking')}, the best schedule found keeps "
        f"{len(promised) - len(left):,}.{limit} Add capacity, or release those that it leaves out.",
        *(f"Left out: {quoted(rejection.vehicle)}. {rejection.reason}" for rejection in left[:MOST_NAMED]),
        *([f"{len(left) - MOST_NAMED:,} more are left out."] if len(left) > MOST_NAMED else []),
    ]
