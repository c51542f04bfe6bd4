"""Erasing people. Whatever is theirs hangs on their account or citizen, but for what is named here."""

from allauth.account.models import EmailAddress
from django.contrib.sessions.models import Session
from django.db import IntegrityError, OperationalError, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from surveys.locks import lock_study
from surveys.models import Citizen, MapQuestion, Member, Question, QueuedMail, Study, User
from surveys.outages import BUSY_DATABASE, outage
from surveys.people.accounts import find_account
from surveys.people.counting import recount
from surveys.rounds.erasure import forget_citizen

ERASING_TRIES = 3


def studies_left_without_planner(user: User) -> QuerySet[Study]:
    others = Member.objects.filter(study=OuterRef("pk"), role=Member.Role.PLANNER).exclude(user=user)
    return Study.objects.planned_by(user).filter(~Exists(others)).defer("streets")


def erase_account(user: User) -> bool:
    """Erase an account at its owner's wish. False, with nothing erased, while it is a study's last planner.

    The locks below keep out what citizens add. PostgreSQL refuses the commit if any other row has come to point to
    the account meanwhile, and the next try then takes that along.
    """
    for _ in range(ERASING_TRIES - 1):
        try:
            return _erase_unless_last_planner(user)
        except IntegrityError:
            continue
        except OperationalError as error:
            if outage(error) != BUSY_DATABASE:  # which a deadlock is
                raise
    return _erase_unless_last_planner(user)


@transaction.atomic
def _erase_unless_last_planner(user: User) -> bool:
    # Two planners who leave at the same moment take turns.
    for study in Study.objects.planned_by(user).order_by("pk").only("pk"):
        lock_study(study)
    if studies_left_without_planner(user).exists():
        return False
    erase_accounts([user.pk])
    return True


@transaction.atomic
def erase_accounts(keys: list[int]) -> None:
    accounts = User.objects.filter(Q(pk__in=keys) | Q(spare_of__in=keys))
    _lock(accounts)
    erase_citizens(Citizen.objects.filter(user__in=accounts))
    names = list(accounts.values_list("email", "claimed_email", "mailbox"))
    addresses = {email for email, _, _ in names if email}
    # Mail to an address that was only claimed may be its real owner's.
    addresses.update(claim for _, claim, _ in names if claim and not find_account(claim))
    addresses.update(EmailAddress.objects.filter(user__in=accounts).values_list("email", flat=True))
    QueuedMail.forget(sorted(addresses))
    Session.objects.filter(sign_in__user__in=accounts).delete()
    accounts.delete()
    recount(Citizen.objects.filter(user__mailbox__in={mailbox for *_, mailbox in names if mailbox}))


@transaction.atomic
def erase_citizens(citizens: QuerySet[Citizen]) -> None:
    for citizen in citizens.select_related("study").defer("study__streets").order_by("study"):
        forget_citizen(citizen.study, citizen.pk)
    # Django lists the rows to delete before it deletes them, so none may be added in between.
    _lock(citizens, no_key=True)  # an answer under way must still be able to point to its citizen, and finish
    _lock(Question.objects.filter(place__citizen__in=citizens))
    _lock(MapQuestion.objects.filter(citizen__in=citizens))
    citizens.delete()


def _lock(rows: QuerySet, *, no_key: bool = False) -> None:
    list(rows.select_for_update(of=["self"], no_key=no_key).order_by("pk").values_list("pk"))
