"""Questions where an answer could change the plan.

A place is worth asking as far as the draws disagree about how its trips fare under one rival plan against
another. Its question shows the sites of those plans. A site that fills counts for its rating less its price, which
is what the use that it pushes out would lose. So next best sites are asked about where the best one is full.
"""

import math

import numpy as np

from ml.rating.evidence import Evidence, places_with_more_to_tell
from ml.rating.questions.published import exploring_question, question_among
from ml.rating.questions.stakes import place_stakes
from ml.rating.quick_plans import best_by_plan
from ml.rating.study import PlaceQuestion, RatingStudy
from optim.siting.instance import Floats, Indices, Mask, Ratings

# Without a count, a round asks this share of the places, or of the answers so far if that is more.
PLACE_SHARE = 0.15
ANSWER_SHARE = 0.5
FEWEST_QUESTIONS = 30
# Each answer that a citizen has given, and each question that they have left, lowers their priority.
TIREDNESS = 0.1
SILENCE = 0.3
MOST_SILENCES = 20
# Only second answers show how far people reach, so this many are sought early, with all sites shown.
SECOND_ANSWERS = 120
SECOND_SHARE = 0.3
# A site in no rival plan would never be shown, so this share looks for what the plan may be missing.
SCOUT_SHARE = 0.2
SCOUT_DRAWS = 8
# A first answer leaves most of a place unknown, and teaches the model less than a second one.
FIRST_ANSWER_WORTH = 0.4
# Where the draws agree, demand decides. It adds this share of the mean worth.
TIE_BREAK = 1e-4


def decisive_questions(
    study: RatingStudy, evidence: Evidence, draws: list[Ratings], rivals: Mask, prices: Floats, count: int | None
) -> list[PlaceQuestion]:
    """Choose the questions whose answers are likeliest to change the plan, the most useful first.

    `rivals` holds the plan first, then the plans that might beat it. `prices` has the same shape.
    """
    if count is None:
        place_count = len(study.instance.place_ids)
        count = math.ceil(max(FEWEST_QUESTIONS, PLACE_SHARE * place_count, ANSWER_SHARE * len(study.answers)))
    askable = np.flatnonzero(places_with_more_to_tell(study, evidence))
    ranked = _by_priority(study, askable, _worth_of_asking(study, draws, rivals, prices))

    for_second_answer = _for_second_answer(study, evidence, ranked)
    if study.town is None:
        for_second_answer = for_second_answer[: int(SECOND_SHARE * count)]
    missed = _missed_demand(study, evidence, draws[:SCOUT_DRAWS], rivals[0], prices[0])
    scouts = _by_priority(study, askable[missed[askable] > 0], missed)[: int(SCOUT_SHARE * count)]
    explores = np.isin(ranked, np.concatenate([for_second_answer[: count - len(scouts)], scouts]))
    # The explorers are all asked, and the best of the others fill the count.
    asked = explores | (np.cumsum(~explores) <= count - explores.sum())
    # Until a site suits someone, the rivals mean nothing. In a sample, each answer must tell of the whole map.
    if evidence.known.nnz == 0:
        explores[:] = True
    elif study.town:
        explores |= study.answer_counts[ranked] < 2
    contested = rivals.max(axis=0)
    return _questions_for(study, evidence, draws, contested, ranked[asked], explores[asked])


def _worth_of_asking(study: RatingStudy, draws: list[Ratings], rivals: Mask, prices: Floats) -> Floats:
    worth = place_stakes(study, draws, rivals, prices) * np.where(study.answer_counts == 0, FIRST_ANSWER_WORTH, 1)
    squared_demand = study.place_demand**2
    return worth + TIE_BREAK * (worth.mean() or 1.0) * squared_demand / np.mean(squared_demand)


def _for_second_answer(study: RatingStudy, evidence: Evidence, ranked: Indices) -> Indices:
    """The places that named a site in their only answer, as many as the study still lacks second answers."""
    lacking = SECOND_ANSWERS - study.second_answer_count
    answered_once = ranked[(study.answer_counts[ranked] == 1) & evidence.has_named_site[ranked]]
    return answered_once[: max(0, lacking)]


def _missed_demand(study: RatingStudy, evidence: Evidence, draws: list[Ratings], plan: Mask, prices: Floats) -> Floats:
    """What each answered place would gain from a site which is not in the plan, and which it has not named."""
    everything_and_plan = np.array([~study.instance.excluded, plan])
    best_named = best_by_plan(evidence.known, everything_and_plan, prices)[:, 0]
    gains = []
    for draw in draws:
        best_anywhere, best_in_plan = best_by_plan(draw, everything_and_plan, prices).T
        gains.append((best_anywhere - np.maximum(best_in_plan, best_named)).clip(min=0))
    return np.where(study.answer_counts > 0, study.place_demand * np.mean(gains, axis=0), 0.0)


def _by_priority(study: RatingStudy, places: Indices, worth: Floats) -> Indices:
    """The places by worth, each counted less for what its citizen has been asked before it."""
    owner = study.instance.place_citizen
    answers_given = np.bincount(owner, study.answer_counts)
    silences = np.bincount(owner[study.unanswered], minlength=len(answers_given)).clip(max=MOST_SILENCES)
    places = places[np.lexsort((-worth[places], owner[places]))]
    citizen = owner[places]
    own_places_ahead = np.arange(len(places)) - np.searchsorted(citizen, citizen)
    tiredness = 1 + TIREDNESS * (answers_given[citizen] + own_places_ahead)
    priority = worth[places] * SILENCE ** silences[citizen] / tiredness
    return places[np.argsort(-priority, kind="stable")]


def _questions_for(
    study: RatingStudy, evidence: Evidence, draws: list[Ratings], contested: Mask, places: Indices, explores: Mask
) -> list[PlaceQuestion]:
    """Each shows the contested sites, and once its place has named a site, only those that suit it in some draw."""
    excluded = set(np.flatnonzero(study.instance.excluded).tolist())
    all_contested = np.flatnonzero(contested)
    plausible = sum((draw[places] for draw in draws[1:]), draws[0][places]).sorted_indices()
    questions = []
    for row, place in enumerate(places.tolist()):
        near = plausible.indices[plausible.indptr[row] : plausible.indptr[row + 1]]
        sites = near[contested[near]] if evidence.has_named_site[place] else all_contested
        question = question_among(evidence, place, sites)
        if explores[row] or not question.listed:
            question = exploring_question(evidence, place, excluded)
        questions.append(question)
    return questions
