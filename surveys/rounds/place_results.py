"""What a plan offers each place, kept so that citizens can see what it does for their own trips."""

from django.db import transaction
from django.db.models import QuerySet

from ml.formats import Advice
from surveys.fastsql.bulk_insert import in_batches, insert_rows
from surveys.locks import lock_study
from surveys.models import Place, PlaceOutlook, Round, Study
from surveys.models.jobs import ACTIVE
from surveys.rounds.snapshot import Snapshot

ROWS_PER_TRANSACTION = 2000
DRAFTS_KEPT = 5


def write_place_results(current: Round, running: QuerySet[Round], snapshot: Snapshot, advice: Advice) -> None:
    """Store what the plan offers each place, in short transactions ahead of the round's own.

    Nobody reads them until the round is done.
    """
    current.outlooks.all().delete()  # of an earlier attempt
    for batch in in_batches(advice.places, ROWS_PER_TRANSACTION):
        offers = {snapshot.subjects[offer.place].key: offer for offer in batch}
        with transaction.atomic():
            lock_study(current.study)
            if not running.exists():
                return
            places = Place.objects.filter(pk__range=(min(offers), max(offers)), citizen__study=current.study)
            present = set(places.values_list("pk", flat=True))
            rows = [
                (current.pk, place, snapshot.sites[offer.site].pk if offer.site else None, offer.rating, offer.said)
                for place, offer in offers.items()
                if place in present
            ]
            insert_rows(PlaceOutlook, ("round", "place", "site", "rating", "said"), rows)


def prune_place_results(study: Study) -> None:
    """Delete what older plans offered each place. That is kept for published plans and the latest few."""
    latest = study.rounds.filter(status=Round.Status.DONE).values_list("pk", flat=True)[:DRAFTS_KEPT]
    old = study.rounds.filter(published=None).exclude(status__in=ACTIVE).exclude(pk__in=list(latest))
    if (rows := PlaceOutlook.objects.filter(round__in=old)).exists():
        rows.delete()
