"""A study's suspect accounts, with the evidence in plain words."""

import math
from datetime import datetime, timedelta

from django.utils import translation
from django.utils.timesince import timesince

from ml.evaluation.copies import FEWEST_SITES, Copies, find_copies, rating_profiles, usage_profiles
from ml.evaluation.erratic import FAR_RANK, Erratic, ErraticFindings, find_erratic
from ml.rating.study import RatingStudy
from ml.usage.formats import UsageStudyFile, parse_study
from ml.usage.study import UsageStudy
from optim.common.wording import counted, listed
from surveys.models import Study, Suspicion
from surveys.models.rounds import citizen_id
from surveys.rounds.snapshot import take_snapshot


def findings(study: Study) -> tuple[list[Suspicion], dict[str, int]]:
    """Excluded citizens are screened too, so that the evidence against them stays in view."""
    joined = dict(study.citizens.filter(confirmed=True).values_list("pk", "joined"))
    file = parse_study(take_snapshot(study, set(joined)).file)
    if isinstance(file, UsageStudyFile):
        usage = UsageStudy.of(file)
        town, ids, profiles, verdict = usage.instance, usage.citizens, usage_profiles(usage), ErraticFindings([], 0, 0)
        answers = len(usage.answers)
    else:
        rated = RatingStudy.of(file)
        town, ids = rated.instance, list(dict.fromkeys(place.citizen for place in file.places))
        profiles, verdict, answers = rating_profiles(rated), find_erratic(rated), len(rated.answers)
    by_id, names = {citizen_id(key): key for key in joined}, [site.name or site.id for site in file.sites]
    keys = [by_id[name] for name in ids]

    suspicions = {}
    for one in verdict.found:
        key, words = keys[one.citizen], _random(one, verdict.usual_metres)
        strength = math.log(one.odds)
        suspicions[key] = Suspicion(citizen_id=key, kind=Suspicion.Kind.RANDOM, strength=strength, evidence=words)
    for number, group in enumerate(find_copies(profiles, town.positions), 1):
        members = [keys[citizen] for citizen in group.citizens]
        evidence = _copied(group, [names[site] for site in group.sites], [joined[key] for key in members])
        for key in members:
            words = evidence + " This one came first, and may be the original." * (key == members[0])
            suspicions[key] = Suspicion(
                citizen_id=key, kind=Suspicion.Kind.COPIED, group=number, strength=group.surprise, evidence=words
            )
    totals = {
        "answers": answers,
        "citizens": len(keys),
        "comparable": sum(len(profile.sites) >= FEWEST_SITES for profile in profiles),
        "testable": verdict.testable,
    }
    return list(suspicions.values()), totals


def _copied(group: Copies, sites: list[str], joined: list[datetime]) -> str:
    named = f"{counted(len(sites), 'site')} ({listed(sites, 4)})"
    if group.in_a_row:
        words = f"{len(joined):,} accounts joined one after another, and give identical answers about {named}."
    else:
        words = f"{len(joined):,} accounts name the same {named}."
        if group.trips:
            words += f" They share {counted(group.trips, 'trip')}, down to how often."
    with translation.override("en"):
        span = timesince(min(joined), max(joined) + timedelta(seconds=60), depth=1).replace("\xa0", " ")
    return f"{words} They joined within about {span}."


def _random(one: Erratic, usual_metres: float) -> str:
    words = []
    if one.follow_ups:
        words.append(
            f"A place’s next-best site typically lies {one.metres:,.0f} m from the one named before; "
            f"across the study it lies {usual_metres:,.0f} m away."
        )
    if one.far:
        words.append(f"In {one.far} of {counted(one.follow_ups, 'follow-up')} it was not among the {FAR_RANK} nearest.")
    if one.contradictions:
        words.append(f"{counted(one.contradictions, 'answer')} rated a site above what had been called the best.")
    return " ".join(words)
