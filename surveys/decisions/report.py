"""What if a site falls through: cost ranges, reserves and the build order, as plain JSON. For workers only."""

from collections.abc import Sequence

from ml.decisions.basis import Basis, Json
from ml.decisions.costs import cost_ranges
from ml.decisions.order import build_order
from ml.decisions.reserves import reserves
from surveys.decisions.basis import basis_of, ranges_of
from surveys.decisions.requests import DELIVERY_PARTS
from surveys.models import Round


def delivery_of(finished: Round) -> Json:
    """With the study's yearly budgets as they are now. The template surveys/decisions/delivery.html shows it."""
    basis, budgets = basis_of(finished), finished.study.yearly_budgets
    return delivery_from(finished, basis, [delivery_part(name, finished, basis, budgets) for name in DELIVERY_PARTS])


def delivery_part(name: str, finished: Round, basis: Basis, yearly_budgets: Sequence[float]) -> Json:
    if name == "costs":
        return {name: cost_ranges(basis, ranges_of(finished, basis), finished.terms["budget"])}
    return {name: reserves(basis) if name == "reserves" else build_order(basis, yearly_budgets)}


def delivery_from(finished: Round, basis: Basis, parts: list[Json]) -> Json:
    return {
        "value": basis.worth,
        "unit": basis.words.unit,
        "currency": basis.words.currency,
        "contingency": finished.terms.get("contingency", 0),
        "capacities": basis.town.has_capacity,
        **{name: result for part in parts for name, result in part.items()},
    }
