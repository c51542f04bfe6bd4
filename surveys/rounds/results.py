"""Advice as the fields of a finished round. Later edits to the study do not rewrite them."""

from ml.formats import Advice, SiteConfidence
from surveys.models import Site, Study
from surveys.rounds.snapshot import Snapshot
from surveys.rounds.study_settings import TERMS, Row, about_terms, town_scale


def results_of(study: Study, snapshot: Snapshot, advice: Advice) -> Row:
    plan, chosen = advice.plan.as_json(), set(advice.plan.sites)
    plan["reasons"] += about_terms(study, snapshot.file["sites"])
    current = [(snapshot.sites[site.id], site) for site in advice.sites if not snapshot.sites[site.id].retired]
    sizes = advice.plan.sizes
    return {
        "last_answer": max(snapshot.answers, default=0),
        "terms": {name: getattr(study, name) for name in TERMS},
        "sites": [_site_row(study, site, seen, seen.id in chosen, sizes.get(seen.id)) for site, seen in current],
        "plan": plan,
        "coverage": advice.coverage,
        "weighting": advice.weighting,
        "contested": [site.pk for site, seen in current if seen.in_doubt or seen.id in chosen],
        "doubtful": [site.pk for site, seen in current if seen.in_doubt],
        "diagnostics": advice.diagnostics,
        "memory": advice.memory.model_dump(),
        "settled": advice.settled,
    }


def _site_row(study: Study, site: Site, seen: SiteConfidence, chosen: bool, points: int | None) -> Row:
    """Costs, points and capacity are those of the size that was chosen. Uses are the whole town's."""
    size = {name: getattr(site, name) for name in ("points", "capacity", "build_cost", "run_cost")}
    for other in site.other_sizes:
        if chosen and other["points"] == points != site.points:
            size |= {name: value for name, value in other.items() if value is not None}
    # A range is given for the site's own size, and grows with the cost.
    low, high = site.cost_range
    growth = size["build_cost"] / site.build_cost if site.build_cost else None
    if growth is None:
        low, high = Site(build_cost=size["build_cost"], cost_basis=site.cost_basis).cost_range
    else:
        low, high = low * growth, high * growth
    return {
        "id": site.code,
        "key": site.pk,
        **{name: text for name in ("name", "district") if (text := getattr(site, name))},
        **{name: getattr(site, name) for name in ("description", "lat", "lon", "status", "measured_use")},
        **size,
        "enlarged": size["points"] != site.points,
        "group": site.group and site.group.code,
        "cost_basis": site.cost_basis,
        "cost_low": low,
        "cost_high": high,
        "chosen": chosen,
        "confidence": seen.confidence,
        "load": seen.load * town_scale(study) if chosen else None,
        "citizens": seen.citizens,
    }
