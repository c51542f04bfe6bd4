"""A citizen's part in a usage study."""

from django.db import transaction
from django.utils.translation import gettext as _

from ml.usage.formats import MOST_SITES_USED
from optim.errors import InputError
from surveys.asking import Shelf
from surveys.models import Citizen, MapQuestion, Question, Report, Study, User


@transaction.atomic
def join(study: Study, user: User) -> None:
    """A new citizen's first map, of all sites, is there at once."""
    citizen, is_new = study.citizens.get_or_create(user=user)
    if is_new:
        citizen.maps.create()


def latest_uses(citizen: Citizen) -> dict[int, float]:
    """What the citizen last said of each site that they ever would use."""
    return {site: times for report in citizen.reports.order_by("pk") for site, times in report.by_site().items()}


@transaction.atomic
def record_report(question: MapQuestion, uses: dict[int, float], *, seen: str) -> bool:
    """False if the map already has its report. `seen` is the fingerprint of the sites on the page."""
    if Report.objects.filter(question=question).exists():
        return False
    shelf = Shelf.of(question.citizen.study)
    shelf.confirm(question, seen, set(uses))
    if len(latest_uses(question.citizen) | uses) > MOST_SITES_USED:
        raise InputError(_("You have named too many different sites. Choose only those that you would really use."))
    Report.objects.create(question=question, citizen=question.citizen, uses=uses, **shelf.record(question))
    MapQuestion.objects.filter(pk=question.pk).update(state=Question.State.ANSWERED)
    return True
