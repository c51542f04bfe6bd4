"""Telling the rest of the application that a round has its plan."""

from django.dispatch import Signal

from surveys.models import Round

# Sent in the worker with `round=`, once the results are committed. After a crash it may be sent again.
round_finished = Signal()


def announce(round_key: int) -> None:
    owed = Round.objects.filter(pk=round_key, announced=False)
    for finished in owed.select_related("study"):
        # Django logs a receiver's error. It must not keep the others from hearing.
        round_finished.send_robust(Round, round=finished)
        owed.update(announced=True)
