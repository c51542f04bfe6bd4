"""A finished round in the terms of `ml.decisions`. For workers only."""

import math
from collections.abc import Set

import numpy as np

from ml.advise import learn
from ml.common.learned import Learned
from ml.common.redaction import without_citizens
from ml.decisions.costs import Ranges
from ml.decisions.scenario import Change, Json, Scenario
from ml.decisions.words import Words
from ml.usage.formats import parse_study
from optim.errors import InputError
from optim.siting.plan import Plan
from surveys.anonymity import SMALLEST_GROUP
from surveys.decisions.requests import Case
from surveys.models import Round, Site
from surveys.models.rounds import citizen_id
from surveys.models.studies import WEEKS_IN
from surveys.rounds.replay import replay
from surveys.rounds.snapshot import take_snapshot


def scenario_of(finished: Round, learned: Learned | None = None) -> Scenario:
    terms = finished.terms
    words = Words(terms["goal"], terms["currency"], terms["period"], SMALLEST_GROUP)
    scenario = Scenario.of(learned or replay(finished), Plan.parse(finished.plan), finished.seed, words)
    if learned is None and not finished.repeatable and not scenario.learned.study.answers:
        raise InputError(
            f"The answers behind round {finished.number} have been erased, so no other plan can be valued."
        )
    return scenario


def change_of(finished: Round, case: Case) -> Change:
    terms, changes = finished.terms | case, {}
    if "budget" in case or "contingency" in case:
        changes["budget"] = terms["budget"] * (1 - terms.get("contingency", 0) / 100)
    if "run_budget" in case:
        changes["run_budget"] = math.inf if case["run_budget"] is None else case["run_budget"]
    if "max_weekly_uses" in case:
        changes["max_citizen_demand"] = (case["max_weekly_uses"] or 0) * WEEKS_IN[terms["period"]]
    changes |= {name: case[name] or 0 for name in ("min_per_district", "min_spacing") if name in case}
    return Change(force_in=case.get("force_in", ()), force_out=case.get("force_out", ()), **changes)


def ranges_of(finished: Round, scenario: Scenario) -> Ranges:
    """A round from before costs had ranges gets those of an estimate."""
    count = len(scenario.instance.site_ids)
    ranges = Ranges(np.ones(count), np.ones(count), np.zeros(count, dtype=bool))
    for row in finished.sites:
        site, cost = scenario.instance.site_index[row["id"]], row["build_cost"]
        kind = row.get("cost_basis", Site.CostBasis.ESTIMATE)
        low, high = Site(build_cost=1, cost_basis=kind).cost_range
        if cost and "cost_low" in row:
            low, high = row["cost_low"] / cost, row["cost_high"] / cost
        ranges.low[site], ranges.high[site] = min(low, 1), max(high, 1)
        ranges.quoted[site] = kind == Site.CostBasis.QUOTE
    return ranges


def recounted(finished: Round, exclude: Set[int], include: Set[int]) -> tuple[Scenario | None, Json]:
    """The round with other citizens, or None if they are the same; and how many it lost and gained."""
    file = finished.inputs.as_file()
    before = _citizens_in(file)
    out, back = before.intersection(map(citizen_id, exclude)), {key for key in include if citizen_id(key) not in before}
    file = without_citizens(file, out)
    if back:
        file = _joined(file, take_snapshot(finished.study, back).file)
    counts = {"excluded": len(out), "included": len(_citizens_in(file) - before)}
    if not any(counts.values()):
        return None, counts
    return scenario_of(finished, learn(parse_study(file), surrogate=finished.surrogate, seed=finished.seed)), counts


def relearned(finished: Round) -> Scenario:
    """The round's own answers, learned from again under another seed."""
    file = parse_study(finished.inputs.as_file())
    return scenario_of(finished, learn(file, surrogate=finished.surrogate, seed=finished.seed + 1))


def _citizens_in(file: Json) -> set[str]:
    return {*file.get("citizens", []), *(place["citizen"] for place in file.get("places", []))}


def _joined(file: Json, others: Json) -> Json:
    """With the other file's citizens, less whatever they said about sites and districts that this one lacks."""
    sites, districts = ({entry["id"] for entry in file.get(field, [])} for field in ("sites", "districts"))

    def known(said: Json) -> Json:
        listed = {
            field: [site for site in said[field] if site in sites] for field in ("shown", "except") if field in said
        }
        return said | listed

    added: Json = {field: others[field] for field in ("citizens", "places", "trips", "unanswered") if field in others}
    for field in others.keys() & {"answers", "reports"}:
        named = (said for said in others[field] if {said.get("site"), *said.get("uses", ())} - {None} <= sites)
        added[field] = [said for said in map(known, named) if said.get("shown") != []]
    joined = file | {field: [*file.get(field, []), *entries] for field, entries in added.items()}
    if homes := {citizen: home for citizen, home in others.get("citizen_districts", {}).items() if home in districts}:
        joined["citizen_districts"] = file.get("citizen_districts", {}) | homes
    return joined
