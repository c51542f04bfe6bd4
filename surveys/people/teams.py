"""A study's team, which always keeps a planner."""

from allauth.account.models import EmailAddress
from django.db import transaction

from optim.errors import InputError
from surveys.models import ApiToken, Member, Study, User


def find_colleague(study: Study, email: str) -> User:
    """The account that may join the team under this address. Raises `InputError` if there is none."""
    # Anyone can sign up with a colleague's address, so only a confirmed one says who they are.
    address = EmailAddress.objects.filter(email__iexact=email, verified=True, user__is_active=True).first()
    if address is None:
        raise InputError(
            "No account has confirmed this address. Ask your colleague to sign up and to confirm it first."
        )
    if study.members.filter(user=address.user).exists():
        raise InputError("This person is on the team already. Change their role in the list.")
    return address.user


@transaction.atomic
def set_role(member: Member, role: str) -> bool:
    """Give a member another role. False if they have it already."""
    if role not in Member.Role.values:
        raise InputError("Choose one of the roles in the list.")
    if role != Member.Role.PLANNER:
        _refuse_if_last_planner(member)
    changed = Member.objects.filter(pk=member.pk).exclude(role=role).update(role=role)
    _revoke_tokens_if_no_reader(member)
    return bool(changed)


@transaction.atomic
def remove_member(member: Member) -> bool:
    """Take a member off the team. False if they have gone already."""
    _refuse_if_last_planner(member)
    removed, _ = Member.objects.filter(pk=member.pk).delete()
    _revoke_tokens_if_no_reader(member)
    return bool(removed)


def _revoke_tokens_if_no_reader(member: Member) -> None:
    """Otherwise a token that was given up for dead would work again when its owner came back."""
    if not Study.objects.seen_by(member.user).filter(pk=member.study_id).exists():
        ApiToken.objects.filter(study=member.study_id, user=member.user_id).delete()


def _refuse_if_last_planner(member: Member) -> None:
    # The lock keeps two planners from removing each other at once.
    planners = Member.objects.select_for_update().filter(study=member.study_id, role=Member.Role.PLANNER)
    if list(planners.order_by("pk")) == [member]:
        raise InputError("A study needs at least one planner. Appoint another first.")
