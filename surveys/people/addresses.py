"""What follows once someone has proved that an email address is theirs."""

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount
from django.db import transaction

from surveys.models import Citizen, User
from surveys.people.accounts import mailbox_of
from surveys.people.counting import recount, recount_account


@transaction.atomic
def give_address(user: User, email: str) -> None:
    """Make a proved address the account's own. Whoever else could open the account no longer can.

    Raises `IntegrityError` if another account has just proved it.
    """
    EmailAddress.objects.filter(user=user).delete()
    EmailAddress.objects.filter(email=email, verified=False).delete()
    EmailAddress.objects.create(user=user, email=email, primary=True, verified=True)
    if not user.email and user.claimed_email != email:
        user.set_unusable_password()
    left = user.mailbox
    user.email = email
    user.claimed_email = ""
    user.mailbox = mailbox_of(email)
    user.save(update_fields=["email", "claimed_email", "mailbox", "password"])
    user.sign_out_everywhere()
    recount_account(user)
    if left:
        recount(Citizen.objects.filter(user__mailbox=left))


@transaction.atomic
def prove_owner(owner: User, *, signed_in: bool) -> bool:
    """Note that an account's address is proved. Returns whether the account lost its password.

    Accounts used to be made with no proof of the address. Whoever made one may not be its owner, so their password
    goes, unless the person who gives the proof is signed in with it.
    """
    email = owner.email.lower()
    if EmailAddress.objects.filter(user=owner, email=email, verified=True).exists():
        return False
    loses_password = not signed_in and owner.has_usable_password()
    if loses_password:
        owner.set_unusable_password()
    give_address(owner, email)
    return loses_password


def is_second_spelling(user: User, owner: User) -> bool:
    """Whether an account is nothing but another spelling of the owner's mailbox, so that the two can become one."""
    has_more = user.may_use_panel or user.codes.exists() or SocialAccount.objects.filter(user=user).exists()
    return user != owner and bool(user.mailbox) and user.mailbox == owner.mailbox and not has_more


@transaction.atomic
def give_up_address(user: User) -> None:
    """Make an account a guest again, whose answers then follow its owner into the account that they sign in to."""
    left = user.mailbox
    EmailAddress.objects.filter(user=user).delete()
    user.email = ""
    user.mailbox = ""
    user.save(update_fields=["email", "mailbox"])
    recount_account(user)
    recount(Citizen.objects.filter(user__mailbox=left))


def claimants(email: str) -> list[User]:
    """The latest few guests who signed up with this address and a password, and have not confirmed it."""
    with_password = User.objects.filter(claimed_email=email, is_active=True).exclude(password__startswith="!")
    return list(with_password.order_by("-pk")[:3])
