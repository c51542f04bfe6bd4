"""Putting a round's questions in place of the last round's."""

from django.db.models import QuerySet

from ml import formats
from surveys.models import MapQuestion, Question, Round, Study
from surveys.rounds.snapshot import Snapshot


def replace_questions(current: Round, snapshot: Snapshot, advice: formats.Advice) -> None:
    """Nothing is asked of someone who answered during the round, or whose first question is still open."""
    usage = current.study.mode == Study.Mode.USAGE
    model, owner = (MapQuestion, "citizen") if usage else (Question, "place")
    waiting: QuerySet = current.study.questions().filter(state=Question.State.OPEN)
    waiting.exclude(round=None).update(state=Question.State.WITHDRAWN)
    late = current.study.answers().filter(pk__gt=snapshot.last_answer)
    passed_over = {*late.values_list(owner, flat=True), *waiting.values_list(owner, flat=True)}
    rows = []
    for question in advice.questions:
        key = snapshot.asked[getattr(question, owner)]
        if key not in passed_over:
            listed = [snapshot.sites[site].pk for site in question.listed]
            rows.append(model(round=current, all_but=question.shown is None, listed=listed, **{f"{owner}_id": key}))
    waiting.bulk_create(rows)


def sites_in_doubt(study: Study) -> frozenset[int] | None:
    """Keys of the sites in the last plan or any rival of it. Empty once it has settled, and None with no plan."""
    last = study.rounds.filter(status=Round.Status.DONE).values_list("settled", "contested").first()
    return None if last is None else frozenset(() if last[0] else last[1])
