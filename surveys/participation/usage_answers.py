"""A citizen's part in a usage study."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from ml.usage.formats import MOST_SITES_USED
from optim.errors import InputError
from surveys.locks import lock_citizen
from surveys.models import Citizen, MapQuestion, Question, Report, Study, User
from surveys.participation.corrections import supersede
from surveys.participation.site_catalogue import SiteCatalogue


def join(study: Study, user: User) -> None:
    give_first_map(study.citizens.get_or_create(user=user)[0])


@transaction.atomic
def give_first_map(citizen: Citizen) -> None:
    """A new citizen's first map, of all sites, is there at once."""
    lock_citizen(citizen)
    if not citizen.maps.exists():
        citizen.maps.create()


def latest_uses(citizen: Citizen) -> dict[int, float]:
    """What the citizen last said of each site that they ever would use."""
    reports = citizen.reports.standing().order_by("pk")
    return {site: times for report in reports for site, times in report.by_site().items()}


@transaction.atomic
def record_report(question: MapQuestion, uses: dict[int, float], *, seen: str) -> bool:
    """False if the map already has its report. `seen` is the fingerprint of the sites on the page."""
    unanswered = MapQuestion.objects.filter(pk=question.pk).exclude(state=Question.State.ANSWERED)
    if not unanswered.update(state=Question.State.ANSWERED, closed=timezone.now()):
        return False
    catalogue = SiteCatalogue.of(question.citizen.study)
    catalogue.confirm(question, seen, set(uses))
    if len(latest_uses(question.citizen) | uses) > MOST_SITES_USED:
        raise InputError(_("You have named too many different sites. Choose only those that you would really use."))
    Report.objects.create(question=question, citizen=question.citizen, uses=uses, **catalogue.record(question))
    return True


@transaction.atomic
def change_report(report: Report, uses: dict[int, float], *, seen: str) -> bool:
    """False if it was changed already. The old report stands unless the new one is stored."""
    again = supersede(report, Question.State.WITHDRAWN)
    if again is None:
        return False
    record_report(again, uses, seen=seen)
    MapQuestion.objects.filter(pk=again.pk).update(closed=None)  # the cap has counted the first one
    return True
