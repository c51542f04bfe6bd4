"""Row locks, by which requests that change the same citizen or study take turns."""

from django.db.models import QuerySet

from surveys.fastsql.prepared import prepared
from surveys.models import Citizen, Study


def lock_citizen(citizen: Citizen) -> None:
    """Make this citizen's other requests wait for the end of the transaction."""
    _locked(citizen.pk)


@prepared
def _locked(citizen: int) -> QuerySet[Citizen, tuple[int]]:
    return Citizen.objects.select_for_update(no_key=True).filter(pk=citizen).values_list("pk")


def lock_study(study: Study) -> None:
    """Until the transaction ends, erasures and a round's saving take turns. Answers are not held up."""
    list(Study.objects.filter(pk=study.pk).select_for_update(no_key=True).values_list("pk"))
