"""What if a site falls through: cost ranges, reserves and the build order, as plain JSON. For workers only."""

from collections.abc import Sequence

from ml.decisions.build_order import build_order
from ml.decisions.costs import cost_ranges
from ml.decisions.reserves import reserves
from ml.decisions.scenario import Json, Scenario
from surveys.decisions.requests import DELIVERY_PARTS
from surveys.decisions.scenario import ranges_of, scenario_of
from surveys.models import Round


def delivery_of(finished: Round) -> Json:
    """Work out all parts at once, with the study's yearly budgets as they are now.

    The template panel/decisions/delivery.html shows the result.
    """
    scenario = scenario_of(finished)
    parts = [delivery_part(name, finished, scenario, finished.study.yearly_budgets) for name in DELIVERY_PARTS]
    return delivery_from(finished, scenario, parts)


def delivery_part(name: str, finished: Round, scenario: Scenario, yearly_budgets: Sequence[float]) -> Json:
    if name == "costs":
        return {name: cost_ranges(scenario, ranges_of(finished, scenario), finished.results.settings.budget)}
    if name == "reserves":
        return {name: reserves(scenario)}
    return {name: build_order(scenario, yearly_budgets)}


def delivery_from(finished: Round, scenario: Scenario, parts: list[Json]) -> Json:
    return {
        "value": scenario.plan_value,
        "unit": scenario.words.unit,
        "currency": scenario.words.currency,
        "contingency": finished.results.settings.contingency,
        "capacities": scenario.instance.has_capacity,
        **{name: result for part in parts for name, result in part.items()},
    }
