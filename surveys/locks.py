"""Row locks, by which requests that change the same citizen or study wait for each other."""

from surveys.fastsql import queries
from surveys.models import Citizen, Study


def lock_citizen(citizen: Citizen) -> None:
    """Make this citizen's other requests wait for the end of the transaction.

    Raises `Citizen.DoesNotExist` if one of them has just erased the citizen.
    """
    if queries.locked_citizen(citizen.pk) is None:
        raise Citizen.DoesNotExist


def lock_study(study: Study) -> None:
    """Make erasures, a round's saving and changes to the sites wait for the end of the transaction.

    Answers are not held up.
    """
    list(Study.objects.filter(pk=study.pk).select_for_update(no_key=True).values_list("pk"))
