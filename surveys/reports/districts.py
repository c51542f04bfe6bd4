"""Who was heard in a round, who is badly served, and what weighting by population changes."""

from string import ascii_uppercase

from surveys.anonymity import SMALLEST_GROUP
from surveys.models import Round
from surveys.reports.hiding import hidden_among, is_small
from surveys.reports.plans import Row, brief, differences

TOO_FEW = "too few answers"
MOST_LISTED = 6


def answered_count(finished: Round) -> int:
    """The citizens whose answers the round read. Older rounds know only how many took part."""
    coverage = finished.coverage
    if not coverage:
        return finished.diagnostics.get("citizens", 0) if finished.answer_count else 0
    return sum(group["answered"] for group in [*coverage["districts"], coverage["no_district"]])


def response(finished: Round) -> Row | None:
    """Response against population. None in a study without districts."""
    districts = finished.coverage.get("districts")
    if not districts:
        return None
    groups = [*districts, finished.coverage["no_district"] | {"name": "No district named"}]
    hidden = hidden_among([group["answered"] for group in groups])
    rows = []
    for index, group in enumerate(groups):
        row = {name: group.get(name) for name in ("name", "population", "verdict")} | {"hidden": index in hidden}
        if index not in hidden:
            population, answered = group.get("population"), group["answered"]
            row |= {"answered": answered, "rate": 1000 * answered / population if population else None}
            # A weight is a ratio of counts, so the hidden ones could be worked out from it.
            if answered:
                row |= {"served": group["share_served"], "weight": None if hidden else group.get("weight")}
        rows.append(row)
    highest = max(row.get("rate") or 0 for row in rows)
    return {
        "rows": [row | {"bar": (row.get("rate") or 0) / (highest or 1)} for row in rows],
        "any_hidden": bool(hidden),
        "population": sum(district["population"] for district in districts),
        "unheard": [district["name"] for district in districts if district["verdict"] == TOO_FEW],
        "no_need": [district["name"] for district in districts if district["verdict"] == "no need"],
    }


def badly_served(finished: Round) -> Row | None:
    """The largest groups whom the plan serves badly, by district and by the site that would suit them."""
    found = finished.coverage.get("badly_served")
    if not found:
        return None
    total, sites = found["citizens"], {site["id"]: site for site in finished.sites}
    # Those who are well served are a group too, and subtraction would give its size.
    if is_small(total) or is_small(answered_count(finished) - total):
        return {"citizens": None, "nearly_all": not is_small(total), "districts": [], "sites": []}
    answered = {district["name"]: district["answered"] for district in finished.coverage["districts"]}
    districts = [
        group for group in found["by_district"] if not is_small(answered.get(group["name"], 0) - group["citizens"])
    ]
    return {
        "citizens": total,
        "share": found["share"],
        "districts": [{"name": group["name"], "citizens": group["citizens"]} for group in _largest(districts, total)],
        "sites": [
            brief(sites[group["id"]]) | {"citizens": group["citizens"]}
            for group in _largest([group for group in found["by_site"] if group["id"] in sites], total)
        ],
    }


def _largest(groups: list[Row], total: int) -> list[Row]:
    """The few largest that may be shown. All others count as one group, the rest of the total."""
    shown = [group for group in groups if group["citizens"] >= SMALLEST_GROUP]
    shown = sorted(shown, key=lambda group: -group["citizens"])[:MOST_LISTED]
    rest = total - sum(group["citizens"] for group in shown)
    return shown[:-1] if is_small(rest) else shown


def weighting(finished: Round) -> Row | None:
    """The plan as answered beside the weighted one. None in a study without districts."""
    found = finished.weighting
    if not found:
        return None
    sites, plans = {site["id"]: site for site in finished.sites}, found["plans"]
    answered, weighted = (
        [brief(sites[key]) | {"points": (plan["sizes"] or {}).get(key)} for key in plan["sites"]]
        for plan in (plans["answered"], plans["weighted"])
    )
    shared = {site["id"] for site in answered}
    changes = differences(answered, weighted)
    if changes["count"] <= len(ascii_uppercase):  # letters tie the map to the list
        for site, letter in zip(
            changes["added"] + changes["dropped"] + changes["resized"], ascii_uppercase, strict=False
        ):
            site["letter"] = letter
    return changes | {
        "both": [site["at"] for site in weighted if site["id"] in shared],
        "recommended": found["recommended"],
        "max_weight": found["max_weight"],
        "capped": found["capped"],
        # Rounded, because it too is made of the districts' counts.
        "sample_size": 5 * round(found["effective_sample_size"] / 5),
        "town_loses": _shortfall(plans["answered"]["value_weighted"], plans["weighted"]["value_weighted"]),
        "respondents_lose": _shortfall(plans["weighted"]["value_answered"], plans["answered"]["value_answered"]),
    }


def _shortfall(value: float, best: float) -> float:
    return max(best - value, 0) / abs(best) if best else 0.0
