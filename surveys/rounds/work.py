"""The worker's side of a round. Its results appear in one transaction, or not at all."""

import logging

from django.db import IntegrityError, InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from ml.advise import advise
from ml.common.redaction import without_citizens, without_parts
from ml.formats import Advice
from ml.usage.formats import parse_study
from optim.errors import InputError
from optim.version import __version__
from surveys.heartbeat import beat, drop_connection, heartbeat
from surveys.locks import lock_study
from surveys.models import Place, Round, RoundInputs, Study, Trip
from surveys.models.rounds import citizen_id
from surveys.rounds.launch import fail, retry
from surveys.rounds.place_results import prune_outlooks, write_outlooks
from surveys.rounds.questions import replace_questions
from surveys.rounds.replay import forget_replays
from surveys.rounds.results import results_of
from surveys.rounds.scoring import true_score
from surveys.rounds.signals import announce
from surveys.rounds.snapshot import Snapshot, take_snapshot, trip_id
from surveys.tasks import answer_as_simulated_citizens

logger = logging.getLogger(__name__)

SAVING_TRIES = 3


class Stopped(Exception):
    """The round was cancelled, or handed to another worker."""


def work_on(round_key: int) -> None:
    current = Round.objects.select_related("study").filter(pk=round_key, status=Round.Status.QUEUED).first()
    if current is None:
        announce(round_key)  # in case this task is run again because its worker died just after saving
        return
    attempt = current.attempts + 1
    queued = Round.objects.filter(pk=round_key, status=Round.Status.QUEUED, attempts=current.attempts)
    if not queued.update(status=Round.Status.RUNNING, attempts=attempt, heartbeat=timezone.now(), version=__version__):
        return
    # Every later write goes through this, so a round that was cancelled or given up stays so.
    running = Round.objects.filter(pk=round_key, status=Round.Status.RUNNING, attempts=attempt)
    try:
        with heartbeat(running):
            _run(current, running)
    except Stopped:
        logger.info("%s of '%s' was stopped", current, current.study.slug)
    except InputError as error:
        fail(running, str(error))
    except (OperationalError, InterfaceError) as error:
        logger.exception("Round %s lost the database", round_key)
        drop_connection()
        # If this fails too, the round falls silent and is picked up later.
        retry(running, round_key, f"The database failed ({error})")
        return
    except Exception as error:
        logger.exception("Round %s failed", round_key)
        fail(running, f"An unexpected error: {type(error).__name__}: {error}. The worker's log has the details.")
    except BaseException:
        retry(running, round_key)
        raise
    announce(round_key)
    prune_outlooks(current.study)


def _run(current: Round, running: QuerySet[Round]) -> None:
    def tell(share: float, stage: str) -> None:
        if not beat(running, progress=share, stage=stage):
            raise Stopped

    study = current.study
    forget_replays()
    tell(0.05, "Reading the answers")
    snapshot = take_snapshot(study)
    file = parse_study(snapshot.file)
    advice = advise(file, surrogate=current.surrogate, seed=current.seed, progress=tell, places=True)
    if not advice.plan.found:
        raise InputError(" ".join(advice.plan.reasons))
    if study.mode == Study.Mode.RATING and study.citizens.filter(simulated=True).exists():
        tell(0.95, "Scoring the plan against the simulated citizens' true ratings")
        advice.diagnostics["simulation"] = true_score(study, snapshot, file, advice.plan)

    tell(0.97, "Saving the plan")
    for tries_left in reversed(range(SAVING_TRIES)):
        try:
            write_outlooks(current, running, snapshot, advice)
            _save(current, running, snapshot, advice)
            break
        except IntegrityError:  # a place was deleted between our looking and our writing
            if not tries_left:
                raise
    logger.info("%s of '%s' chose %d sites", current, study.slug, len(advice.plan.sites))


def _save(current: Round, running: QuerySet[Round], snapshot: Snapshot, advice: Advice) -> None:
    """Whatever citizens deleted during the round is not written back."""
    study = current.study
    results, packed = results_of(study, snapshot, advice), RoundInputs.pack(snapshot.file)
    with transaction.atomic():
        lock_study(study)
        citizens, places, trips = _deleted(current, snapshot)
        if citizens or places or trips:
            packed = RoundInputs.pack(without_citizens(without_parts(snapshot.file, places, trips), citizens))
            results |= {"repeatable": False, "memory": results["memory"] | {"site_factors": {}}}
        if not running.update(
            status=Round.Status.DONE, progress=1, finished=timezone.now(), announced=False, **results
        ):
            raise Stopped
        RoundInputs.objects.create(round=current, packed=packed)
        replace_questions(current, snapshot, advice, citizens | places)
        if "simulation" in advice.diagnostics:
            answer_as_simulated_citizens.enqueue(study.pk)


def _deleted(current: Round, snapshot: Snapshot) -> tuple[set[str], set[str], set[str]]:
    """The ids of the snapshot's citizens, places and trips that are gone."""
    study, file = current.study, snapshot.file
    citizens = snapshot.citizens - set(study.citizens.values_list("pk", flat=True))
    places = set(Place.objects.filter(citizen__study=study).values_list("pk", flat=True))
    trips = map(trip_id, Trip.objects.filter(citizen__study=study).values_list("pk", flat=True))
    return (
        set(map(citizen_id, citizens)),
        {place["id"] for place in file.get("places", []) if snapshot.asked[place["id"]][0] not in places},
        {trip["id"] for trip in file.get("trips", [])}.difference(trips),
    )
