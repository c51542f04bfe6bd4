"""Finding and making accounts."""

import secrets

from allauth.account.models import EmailAddress
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models.functions import Lower

from optim.errors import InputError, quoted
from surveys.models import User


def find_account(email: str) -> User | None:
    """The account that has proved this address, and never one that has only claimed it."""
    email = email.strip().lower()
    return User.objects.alias(lower=Lower("email")).filter(lower=email).first() if email else None


def mailbox_of(email: str) -> str:
    """One form for the spellings of an address that commonly reach one person: any +tag, and Gmail's dots."""
    name, _, host = email.lower().rpartition("@")
    name = name.partition("+")[0] or name
    if host in ("gmail.com", "googlemail.com"):
        name = name.replace(".", "")
        host = "gmail.com"
    return f"{name}@{host}"


@transaction.atomic
def create_account(email: str, password: str, *, is_staff: bool = False) -> User:
    email = email.strip().lower()
    try:
        validate_email(email)
    except ValidationError:
        raise InputError(f"{quoted(email)} is not an email address. Write it like name@example.org.") from None
    user = User.objects.create_user(
        secrets.token_hex(12), email, password, is_staff=is_staff, mailbox=mailbox_of(email)
    )
    EmailAddress.objects.create(user=user, email=email, primary=True, verified=True)
    return user


def appoint_planner(email: str, *, new_password: bool = False) -> tuple[User, str | None]:
    """Let an account create studies, making it if need be. Returns it, and its password if that is new."""
    password = secrets.token_urlsafe(12)
    user = find_account(email)
    if user is None:
        return create_account(email, password, is_staff=True), password
    user.is_staff = True
    if new_password:
        user.set_password(password)
    user.save()
    return user, password if new_password else None
