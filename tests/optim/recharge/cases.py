"""Small problems, and their optimum by trying everything."""

import math
import random
from collections import Counter

from optim.recharge.check import check
from optim.recharge.problem import Problem
from optim.recharge.solve import solve

TINY_VEHICLES = [(1, 9, 8, 20), (0, 8, 6, 8), (0, 7, 5, 12), (7, 12, 10, 20), (5, 11, 8, 16), (4, 12, 6, 16)]


def problem(facilities, vehicles, **fields):
    """Facilities as (spots, chargers, kW) and vehicles as (start, end, least, most), each perhaps with more fields."""

    def records(prefix, names, rows):
        return [
            {"id": f"{prefix}{number}"} | dict(zip(names, row, strict=False)) | (row[-1] if row[len(names) :] else {})
            for number, row in enumerate(rows, start=1)
        ]

    return Problem.parse(
        {"kind": "recharge", "version": 1, "step_minutes": 10, "rates_kw": [6, 12, 24], "changeover_steps": 1}
        | {"facilities": records("F", ("spots", "chargers", "power_kw"), facilities)}
        | {"vehicles": records("V", ("start", "end", "min_kwh", "max_kwh"), vehicles)}
        | fields
    )


def tiny(changeover=1, **fields):
    return problem(
        [(3, 2, 30), (2, 1, 24)], TINY_VEHICLES, **{"quotas": [6, 2, 1], "changeover_steps": changeover} | fields
    )


def drawn(seed):
    """Odd seeds have the operator's extensions."""
    draw, extended = random.Random(seed), seed % 2
    rates = draw.choice([[6, 12, 24], [11, 7.4], [22, 3.7, 11]])
    facilities = [(draw.randint(1, 3), draw.randint(1, 2), draw.choice([12, 18.4, 24, 30]), {}) for _ in range(2)]
    if draw.random() < 0.4:
        facilities[1] = (*facilities[0][:3], {})
    if extended and draw.random() < 0.5:
        facilities[0][3]["quotas"] = [draw.choice([None, 0, 1, 2]) for _ in rates]
    vehicles = []
    for _ in range(5):
        start, stay, least = draw.randint(0, 4), draw.randint(2, 4), draw.randint(0, 5)
        options = {
            "stays_plugged": True,
            "confirmed": True,
            "facilities": [draw.choice(["F1", "F2"])],
            "max_kw": 11,
            "charge_from": start + 1,
        }
        more = {name: value for name, value in options.items() if extended and draw.random() < 0.25}
        if extended and draw.random() < 0.1:
            more, least = {"kept": {"facility": "F1", "rate_kw": min(rates), "start": start, "end": start + 1}}, 0
        vehicles.append((start, start + stay, least, least + draw.randint(1, 8), more))
    quotas = [draw.choice([None, 1, 2]) for _ in rates]
    return problem(facilities, vehicles, rates_kw=rates, quotas=quotas, changeover_steps=draw.randint(0, 1))


def checked(case, **options):
    plan = solve(case, **options)
    assert check(case, plan).violations == []
    return plan


def _ways(case, vehicle):
    """Each way to serve it: its profit, and what it uses of which limit."""
    pause, (first, last) = case.changeover_steps, vehicle.window
    for facility in case.facilities:
        for rate, quota in zip(case.rates_kw, case.quotas_at(facility), strict=True):
            kwh = rate * case.step_minutes / 60
            for start, end in ((s, e) for s in range(first, last) for e in range(s + 1, last + 1)):
                session = {"facility": facility.id, "rate_kw": rate, "start": start, "end": end}
                if (
                    facility.id not in (vehicle.facilities or [facility.id])
                    or rate > (vehicle.max_kw or rate)
                    or not vehicle.min_kwh - 1e-9 <= kwh * (end - start) < vehicle.max_kwh + kwh - 1e-9
                    or (vehicle.kept and dict(vehicle.kept) != session)
                ):
                    continue
                stay, charge = range(vehicle.start, vehicle.end + pause), range(start, end + pause)
                uses = [((facility.id, "quota", rate), 1, math.inf if quota is None else quota)]
                uses += [((facility.id, "spot", step), 1, facility.spots) for step in stay]
                uses += [((facility.id, "kw", step), rate, facility.power_kw) for step in charge]
                uses += [
                    ((facility.id, "plug", t), 1, facility.chargers)
                    for t in (stay if vehicle.stays_plugged else charge)
                ]
                yield min(1, kwh * (end - start) / vehicle.max_kwh), uses


def enumerated(case):
    """The optimum, or None if the confirmed bookings cannot all be kept."""
    ways = [sorted(_ways(case, v), key=lambda way: -way[0]) + [(0, [])] * (not v.required) for v in case.vehicles]
    used, best = Counter(), -1

    def visit(index, total):
        nonlocal best
        if index == len(ways):
            best = max(best, total)
            return
        rest = sum(later[0][0] for later in ways[index + 1 :] if later)
        for profit, uses in ways[index]:
            if total + profit + rest > best and all(used[key] + size <= most + 1e-9 for key, size, most in uses):
                used.update({key: size for key, size, _ in uses})
                visit(index + 1, total + profit)
                used.subtract({key: size for key, size, _ in uses})

    visit(0, 0)
    return best if best >= 0 else None
