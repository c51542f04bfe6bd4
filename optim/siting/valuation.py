"""What one plan achieves: its value, each site's load, and how each trip fares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optim.linear.model import Model
from optim.linear.or_tools import solve_continuous
from optim.siting.flow.model import add_flows
from optim.siting.flow.network import build_network, owners
from optim.siting.instance import Choice, Floats, Instance, Ratings, best_ratings, entry_rows, merge_alternatives
from optim.siting.plan import Plan

# A site with this share of its capacity in use is full, within the solver's tolerance.
FULL = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Assessment:
    value: float
    loads: Floats  # by site, in uses
    prices: Floats  # by site: the rating that one more use of its capacity would add. 0 unless it is full
    quality: Floats  # by trip: the mean rating of its uses, counting 0 for those turned away
    served: Floats  # by trip: the share of its uses that get a site


def assess(instance: Instance, ratings: Ratings, choice: Choice) -> Assessment:
    """Value a plan exactly, site by site and trip by trip. If a site would overfill, this solves a linear program."""
    quality = instance.trip_quality(ratings, choice)
    capacity = instance.capacity_in(choice)
    loads = wanted_loads(instance, ratings, choice)
    prices = np.zeros(len(capacity))
    served = (quality > 0).astype(np.float64)
    if (loads > capacity).any():
        network, number = build_network(instance, ratings, choice > 0)
        model = Model()
        usable = np.minimum(capacity, network.potential_load(len(capacity)))
        flows = add_flows(model, network, 1.0, usable, usable)
        values, row_prices = solve_continuous(model.program())
        trip = owners(network.level_start)
        shares = values[flows.served].clip(min=0) * flows.unit / network.demand[trip]
        quality = np.append(np.bincount(trip, shares * network.rating), 0.0)[number]
        served = np.append(np.bincount(trip, shares), 0.0)[number]
        loads = np.minimum(flows.loads(values), capacity)
        prices = np.where(loads >= capacity * FULL, row_prices[flows.capacity_rows].clip(min=0) / flows.unit, 0)
    value = instance.prize * float(instance.demand @ quality) - instance.charged(choice)
    return Assessment(value, loads, np.where(choice > 0, prices, 0.0), quality, served)


def objective_value(instance: Instance, ratings: Ratings, choice: Choice) -> float:
    """A plan's objective. With capacities this may solve a linear program."""
    if instance.has_capacity:
        return assess(instance, ratings, choice).value
    return float(instance.prize * (instance.demand @ instance.trip_quality(ratings, choice)) - instance.charged(choice))


def never_fills(instance: Instance, ratings: Ratings, choice: Choice) -> bool:
    """Whether every use can have its best site, so that capacities do not change the plan's value."""
    return bool((wanted_loads(instance, ratings, choice) <= instance.capacity_in(choice)).all())


def wanted_loads(instance: Instance, ratings: Ratings, choice: Choice) -> Floats:
    """Each site's uses if none filled. A place shares its uses equally among its best open sites."""
    chosen = choice > 0
    uses = np.where(instance.trip_quality(ratings, chosen) > 0, instance.demand, 0.0)
    ratings, stops = merge_alternatives(instance, ratings)
    place = entry_rows(ratings)
    taken = chosen[ratings.indices] & (ratings.data == best_ratings(ratings, chosen)[place])
    each = (stops.T @ uses) / np.bincount(place[taken], minlength=ratings.shape[0]).clip(min=1)
    return np.bincount(ratings.indices[taken], each[place[taken]], len(chosen)).astype(np.float64)


def make_plan(instance: Instance, choice: Choice, loads: Floats | None = None, **fields: Any) -> Plan:
    """A plan with its sites, sizes, costs and loads filled in. `fields` are its others."""
    build_cost, run_cost = instance.spent(choice).tolist()
    points = instance.points_in(choice)
    chosen = choice > 0
    return Plan(
        sites=instance.ids(chosen),
        build_cost=build_cost,
        run_cost=run_cost,
        sizes=dict(zip(instance.ids(points > 0), points[points > 0].tolist(), strict=True)),
        loads={} if loads is None else dict(zip(instance.ids(chosen), loads[chosen].tolist(), strict=True)),
        **fields,
    )
