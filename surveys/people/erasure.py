"""Erasing people. Whatever is theirs hangs on their account or citizen, but for what is named here."""

from allauth.account.models import EmailAddress
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from surveys.locks import lock_study
from surveys.models import Citizen, Member, QueuedMail, Study, User
from surveys.people.accounts import find_account
from surveys.people.counting import recount
from surveys.rounds.erasure import forget_citizen


def studies_left_without_planner(user: User) -> QuerySet[Study]:
    others = Member.objects.filter(study=OuterRef("pk"), role=Member.Role.PLANNER).exclude(user=user)
    return Study.objects.planned_by(user).filter(~Exists(others)).defer("streets")


@transaction.atomic
def erase_account(user: User) -> bool:
    """Erase an account at its owner's wish. False, with nothing erased, while it is a study's last planner."""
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
    citizens.delete()
