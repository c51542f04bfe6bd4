"""Can I decide yet? The answer, and the grounds that it rests on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from optim.common.wording import counted, listed
from surveys.models import Round, Study
from surveys.models.round_results import RoundSettings, RoundSite
from surveys.reports.hiding import in_words
from surveys.reports.plans import Row

# Rules of thumb, which docs/planners.md states.
FEWEST_CITIZENS = 30
SMALL_REGRET = 0.01
STEADY_SHARE = 0.1
NEW_ANSWERS_SHARE = 0.1

# The settings that bear on which plan is best.
DECISIVE = {
    "goal",
    "budget",
    "contingency",
    "run_budget",
    "period",
    "value_of_use",
    "residents_per_citizen",
    "min_per_district",
    "min_spacing",
    "max_weekly_uses",
    "weight_by_population",
    "max_weight",
}

MET, DOUBT, UNMET = "met", "doubt", "unmet"
WEAKEST_FIRST = (UNMET, DOUBT, MET)
VERDICTS = {
    MET: ("Yes", "The plan is ready for a decision."),
    DOUBT: ("Nearly", "You can decide on the firm sites. Another round may still change the others."),
    UNMET: ("Not yet", "A decision now would rest on too little."),
}


def _ground(title: str, state: str, text: str) -> Row:
    return {"title": title, "state": state, "text": text}


def verdict(grounds: Sequence[Row]) -> Row:
    """Say whether the plan is ready for a decision. The weakest ground decides."""
    state = min((ground["state"] for ground in grounds), key=WEAKEST_FIRST.index)
    answer, meaning = VERDICTS[state]
    return {"state": state, "answer": answer, "meaning": meaning, "grounds": list(grounds)}


def grounds_of(finished: Round, answered: int, sites: list[Row], changes: Row | None, heard: Row | None) -> list[Row]:
    grounds = [_people(answered)]
    if heard:
        grounds.append(_districts(heard))
    if finished.answer_count:
        choices = [site for site in sites if not (site["existing"] or site["required"])]
        grounds += [_knowledge(finished), _firmness(finished, choices), _steadiness(finished, changes, len(choices))]
    return grounds


def _people(answered: int) -> Row:
    text = f"{in_words(answered).capitalize()} citizens have answered." if answered else "Nobody has answered."
    if answered >= FEWEST_CITIZENS:
        return _ground("Enough people", MET, text)
    return _ground("Too few people", UNMET, f"{text} With fewer than {FEWEST_CITIZENS}, a few people make the plan.")


def _districts(heard: Row) -> Row:
    if not heard["unheard"]:
        return _ground("Every district was heard", MET, "Each has enough answers to tell what it needs.")
    text = f"Too few answers came from {listed(heard['unheard'])}. The plan may miss a need there."
    return _ground("Not every district was heard", UNMET, text)


def _knowledge(finished: Round) -> Row:
    regret = finished.results.diagnostics.expected_regret
    if finished.settled:
        return _ground("The plan has settled", MET, "More answers from the same people are unlikely to improve it.")
    if regret is None:
        return _ground("The plan has not settled", DOUBT, "Questions remain whose answers could change it.")
    text = f"Knowing every answer would improve the plan by an estimated {100 * regret:.1f}%."
    if regret < SMALL_REGRET:
        return _ground("Little is left to learn", DOUBT, f"{text} It has not yet settled.")
    return _ground("More answers would help", UNMET, text)


def _firmness(finished: Round, choices: list[Row]) -> Row:
    doubtful = [site["name"] for site in reversed(choices) if not site["firm"]]
    if not choices:
        return _ground("No site is chosen", DOUBT, "The plan adds nothing to the sites that are fixed.")
    if not doubtful:
        return _ground("Every site is firm", MET, "Each is chosen under nearly every reading of the answers.")
    title = f"{len(choices) - len(doubtful):,} of {counted(len(choices), 'site')} firm"
    if finished.settled:
        return _ground(title, MET, f"Other sites would do about as well as {listed(doubtful, 3)}.")
    return _ground(title, DOUBT, f"The least certain: {listed(doubtful, 3)}.")


def _steadiness(finished: Round, changes: Row | None, choices: int) -> Row:
    if changes is None:
        return _ground("The first plan", MET if finished.settled else DOUBT, "There is no earlier one to compare with.")
    moved = max(len(changes["added"]), len(changes["dropped"])) + len(changes["resized"])
    kinds = [
        f"{counted(len(changes[kind]), 'site')} {kind}" for kind in ("added", "dropped", "resized") if changes[kind]
    ]
    text = f"Since round {changes['round']}: {', '.join(kinds) or 'no change'}."
    if moved <= STEADY_SHARE * choices:
        return _ground("The plan is steady", MET, text)
    return _ground("The plan has moved", MET if finished.settled else DOUBT, text)


def freshness(study: Study, finished: Round, new_answers: int, sites: Sequence[Mapping[str, Any]]) -> Row:
    """Whether the plan still belongs to the study. `sites` are the current ones, as the database has them."""
    since = []
    if new_answers > NEW_ANSWERS_SHARE * finished.answer_count:
        since.append(f"{counted(new_answers, 'answer')} came in")
    if finished.results.settings.changed_in(RoundSettings.of(study)) & DECISIVE:
        since.append("the settings changed")
    if _sites_edited(finished, sites):
        since.append("the sites changed")
    if since:
        return _ground("The plan is out of date", UNMET, f"Since round {finished.number}: {'; '.join(since)}.")
    text = f"Only {counted(new_answers, 'answer')} came in since." if new_answers else "It rests on every answer."
    return _ground("The plan is up to date", MET, text)


def _sites_edited(finished: Round, sites: Sequence[Mapping[str, Any]]) -> bool:
    then = finished.results.sites_by_id
    return len(sites) != len(then) or any(now["code"] not in then or _edited(then[now["code"]], now) for now in sites)


def _edited(then: RoundSite, now: Mapping[str, Any]) -> bool:
    if then.status != now["status"]:
        return True
    # A round notes the figures of the size that it chose, which cannot be compared with those of another.
    if then.points != now["points"] and then.records("points"):
        return False
    if then.build_cost != now["build_cost"] and then.status != "existing":
        return True
    return not math.isclose(then.capacity or 0, now["capacity"] or 0) and then.records("capacity")
