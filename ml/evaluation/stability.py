"""How much plans change from round to round."""

from collections.abc import Iterable, Iterator
from typing import Any


def plan_changes(plans: Iterable[Iterable[str]]) -> Iterator[dict[str, Any]]:
    """For each plan, oldest first: what came and went, and the share of the sites in either plan that are in both."""
    earlier = None
    for plan in map(set, plans):
        if earlier is None:
            yield dict.fromkeys(("sites_added", "sites_dropped", "overlap"))
        else:
            overlap = len(plan & earlier) / len(plan | earlier) if plan | earlier else 1.0
            changed = {"sites_added": len(plan - earlier), "sites_dropped": len(earlier - plan)}
            yield changed | {"overlap": round(overlap, 4)}
        earlier = plan
