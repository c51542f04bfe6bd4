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
    """Withdraw the open questions that a round has outdated, and store its own. A final round asks nothing.

    A first question stays open. So does any question about something whose answers the round did not see as they
    now stand, and nothing new is asked about that. `gone` holds the ids of the places and citizens that were deleted
    during the round.
    """
    passed_over = _withdraw_outdated(current.study, _changed_since(current.study, snapshot))
    if not current.final:
        _store_questions(current, snapshot, advice, gone, passed_over)


def _changed_since(study: Study, snapshot: Snapshot) -> set[int]:
    """The keys of the places or citizens with an answer that was given or undone after the snapshot."""
    standing = set(standing_answers(study).values_list("pk", subject_of(study)))
    return {subject for _, subject in snapshot.answers.items() ^ standing}


def _withdraw_outdated(study: Study, changed: Set[int]) -> set[int]:
    """Returns the keys of the places or citizens to ask nothing new about."""
    passed_over = set(changed)
    outdated = []
    waiting = study.questions().filter(state=Question.State.OPEN)
    for key, subject, asked_in, follow_up in waiting.values_list("pk", subject_of(study), "round", "follow_up"):
        is_first_question = asked_in is None and not follow_up
        if subject in passed_over or is_first_question:
            passed_over.add(subject)
        else:
            outdated.append(key)
    for keys in in_batches(outdated, KEYS_PER_QUERY):
        still_open = _question_model(study).objects.filter(pk__in=keys, state=Question.State.OPEN)
        still_open.update(state=Question.State.WITHDRAWN)
    return passed_over


def _store_questions(current: Round, snapshot: Snapshot, advice: Advice, gone: Set[str], passed_over: Set[int]) -> None:
    """Each citizen gets their most useful ones, up to the study's cap."""
    study = current.study
    field = subject_of(study)
    rows = []
    asked_of: Counter[int] = Counter()
    for question in advice.questions:
        subject_id = getattr(question, field)
        subject = snapshot.subjects[subject_id]
        if subject_id in gone or subject.key in passed_over or asked_of[subject.citizen] >= study.questions_per_round:
            continue
        asked_of[subject.citizen] += 1
        listed = [snapshot.sites[site].pk for site in question.listed]
        rows.append((current.pk, subject.key, question.shown is None, json.dumps(listed)))
    insert_rows(_question_model(study), ("round", field, "all_but", "listed"), rows)


def _question_model(study: Study) -> type[Question] | type[MapQuestion]:
    return MapQuestion if study.mode == Study.Mode.USAGE else Question
