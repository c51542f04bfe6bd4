"""How a plan differs from the round's: its sites, its money, and who gains or loses. Aggregates only."""

import numpy as np

from ml.decisions.basis import ROUNDING, Basis, Json
from optim.siting.town import Choice, Floats


def differences(basis: Basis, choice: Choice) -> Json:
    town, plan = basis.town, basis.plan
    cost, run_cost = town.spent(choice).tolist()
    before = basis.uses(plan)
    after = before if (choice == plan).all() else basis.uses(choice)
    return {
        "found": True,
        "value": basis.value(choice),
        "value_of_current": basis.worth,
        "cost": cost,
        "run_cost": run_cost,
        "open_sites": int(np.count_nonzero(choice)),
        "changes": site_changes(basis, plan, choice),
        "better_off": gainers(before, after),
        "worse_off": gainers(after, before),
        "districts": by_district(basis, choice, before, after),
    }


def site_changes(basis: Basis, before: Choice, after: Choice) -> list[Json]:
    town = basis.town
    points, costs = town.points_in(after), town.costs_in(after)[0] - town.costs_in(before)[0]
    return [
        {
            "id": town.site_ids[site],
            "name": basis.name(site),
            "change": "dropped" if not after[site] else "resized" if before[site] else "added",
            "points": int(points[site]) or None,
            "cost": float(costs[site]),
        }
        for site in np.flatnonzero(before != after).tolist()
    ]


def gainers(before: Floats, after: Floats) -> float:
    """How many citizens can expect to be served better."""
    return float((after > before * (1 + ROUNDING) + ROUNDING).sum(axis=1).mean())


def by_district(basis: Basis, choice: Choice, before: Floats, after: Floats) -> list[Json]:
    """Stations by where they stand, and uses by where citizens live. Too small a group has no uses."""
    districts, population = basis.town.districts, basis.learned.study.population
    stations = zip(districts.count(basis.plan > 0).tolist(), districts.count(choice > 0).tolist(), strict=True)
    rows: dict[str, Json] = {
        name: {"stations_before": old, "stations": new}
        for name, (old, new) in zip(districts.names, stations, strict=True)
    }
    if population is not None:
        citizens = population.total(np.ones(before.shape[1]))
        old_uses, new_uses = population.total(before.mean(axis=0)), population.total(after.mean(axis=0))
        for index, name in enumerate(population.districts):
            row = rows.setdefault(name, {"stations_before": 0, "stations": 0})
            if citizens[index] >= basis.words.smallest_group:
                row |= {"uses_before": float(old_uses[index]), "uses": float(new_uses[index])}
    return [{"name": name, "uses_before": None, "uses": None} | rows[name] for name in sorted(rows)]
