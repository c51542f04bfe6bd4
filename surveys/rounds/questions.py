"""Putting a round's questions in place of the last round's."""

import json
from collections import Counter
from collections.abc import Set

from ml.formats import Advice
from surveys.fastsql.bulk_insert import in_batches, insert_rows
from surveys.models import MapQuestion, Question, Round, Study
from surveys.rounds.snapshot import Snapshot, standing_answers, subject_of

KEYS_PER_QUERY = 900


def replace_questions(current: Round, snapshot: Snapshot, advice: Advice, gone: Set[str]) -> None:
    """`gone` holds the ids of the places and citizens that were deleted during the round.

    A first question stays open. So does any question about something whose answers the round did not see as they
    now stand, and nothing new is asked about that.
    """
    study, subject = current.study, subject_of(current.study)
    answers = standing_answers(study).values_list("pk", subject)
    passed_over = {about for _, about in snapshot.answers.items() ^ set(answers)}
    waiting, outdated = study.questions().filter(state=Question.State.OPEN), []
    for key, about, asked_in, follow_up in waiting.values_list("pk", subject, "round", "follow_up"):
        if about in passed_over or not (asked_in or follow_up):
            passed_over.add(about)
        else:
            outdated.append(key)
    model = MapQuestion if study.mode == Study.Mode.USAGE else Question
    for keys in in_batches(outdated, KEYS_PER_QUERY):
        model.objects.filter(pk__in=keys, state=Question.State.OPEN).update(state=Question.State.WITHDRAWN)

    rows, turns = [], Counter[int]()
    for question in [] if current.final else advice.questions:
        name = getattr(question, subject)
        about, citizen = snapshot.asked[name]
        if name not in gone and about not in passed_over and turns[citizen] < study.questions_per_round:
            turns[citizen] += 1
            listed = [snapshot.sites[site].pk for site in question.listed]
            rows.append((current.pk, about, question.shown is None, json.dumps(listed)))
    insert_rows(model, ("round", subject, "all_but", "listed"), rows)
