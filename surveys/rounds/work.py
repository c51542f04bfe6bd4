"""The worker's side of a round. Its results appear in one transaction, or not at all."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from ml.advise import advise
from ml.formats import Advice
from ml.usage.formats import parse_study
from optim.errors import InputError
from optim.version import __version__
from surveys.models import Round, RoundInputs, Study
from surveys.rounds.questions import replace_questions
from surveys.rounds.scoring import true_score
from surveys.rounds.signals import announce
from surveys.rounds.snapshot import Snapshot, take_snapshot
from surveys.tasks import answer_as_simulated_citizens

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 5


def work_on(round_key: int) -> None:
    queued = Round.objects.filter(pk=round_key, status=Round.Status.QUEUED)
    if not queued.update(
        status=Round.Status.RUNNING, attempts=F("attempts") + 1, heartbeat=timezone.now(), version=__version__
    ):
        return
    # Every later write goes through this, so a round that was given up stays so.
    running = Round.objects.filter(pk=round_key, status=Round.Status.RUNNING)
    try:
        with _heartbeat(running):
            _run(running)
    except InputError as error:
        _fail(running, str(error))
    except Exception as error:
        logger.exception("Round %s failed", round_key)
        _fail(
            running,
            f"An unexpected error: {type(error).__name__}: {error}. The worker's log has the details.",
        )
    except BaseException:
        _fail(running, "The worker was stopped in the middle of the round. Launch a new one.")
        raise


def _run(running: QuerySet[Round]) -> None:
    def tell(share: float, stage: str) -> None:
        running.update(progress=share, stage=stage, heartbeat=timezone.now())

    current = running.select_related("study").get()
    study = current.study
    tell(0.05, "Reading the answers")
    snapshot = take_snapshot(study)
    advice = advise(parse_study(snapshot.file), surrogate=current.surrogate, seed=current.seed, progress=tell)
    if not advice.plan.found:
        raise InputError(" ".join(advice.plan.reasons))
    simulated = study.citizens.filter(simulated=True).exists()
    if simulated:
        tell(0.95, "Scoring the plan against the simulated citizens' true ratings")
        advice.diagnostics["simulation"] = true_score(study, snapshot, advice.plan.sites)

    packed, results = RoundInputs.pack(snapshot.file), _results(study, snapshot, advice)
    with transaction.atomic():
        if not running.update(
            status=Round.Status.DONE, progress=1, finished=timezone.now(), announcing=timezone.now(), **results
        ):
            return
        RoundInputs.objects.create(round=current, packed=packed)
        replace_questions(current, snapshot, advice)
        if simulated:
            answer_as_simulated_citizens.enqueue(study.pk)
    announce(current.pk)
    logger.info("%s of '%s' chose %d sites", current, study.slug, len(advice.plan.sites))


def _results(study: Study, snapshot: Snapshot, advice: Advice) -> dict[str, Any]:
    chosen, confidence = set(advice.plan.sites), {site.id: site.confidence for site in advice.sites}
    return {
        "last_answer": snapshot.last_answer,
        "terms": {name: getattr(study, name) for name in ("goal", "budget", "run_budget", "currency", "period")},
        "sites": [
            site | {"chosen": site["id"] in chosen, "confidence": confidence[site["id"]]}
            for site in snapshot.file["sites"]
            if not snapshot.sites[site["id"]].retired
        ],
        "plan": advice.plan.as_json(),
        "diagnostics": advice.diagnostics,
        "memory": advice.memory.model_dump(),
        "settled": advice.settled,
    }


def _fail(running: QuerySet[Round], why: str) -> None:
    running.update(status=Round.Status.FAILED, failure=why, finished=timezone.now())


@contextmanager
def _heartbeat(running: QuerySet[Round]) -> Iterator[None]:
    over = threading.Event()

    def beat() -> None:
        while not over.wait(HEARTBEAT_SECONDS):
            with suppress(DatabaseError):  # a busy database costs one beat, not the round
                running.update(heartbeat=timezone.now())
        connection.close()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
