"""Signing in by OpenID Connect. allauth speaks the protocol; which account it opens is decided here."""

import hashlib
import logging
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from allauth.socialaccount.providers.openid_connect import views as oidc
from django.contrib import messages
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.accounts.sign_in import go_on, next_url, sign_in, via
from frontend.web.client import client_address
from surveys.models import User
from surveys.people.accounts import find_account
from surveys.people.addresses import give_address, prove_owner
from surveys.people.counting import recount_account
from surveys.people.joining import create_guest
from surveys.people.rate_limits import count_use

logger = logging.getLogger(__name__)


@never_cache
@require_POST
def start(request: HttpRequest, provider_id: str) -> HttpResponse:
    """A page that moves on by itself: the content policy lets no form lead to another site, even by a redirect."""
    count_use("new_account", client_address(request))
    try:
        url = oidc.login(request, provider_id)["Location"]
    except (OSError, KeyError) as error:
        return _failed(request, error, next_url(request))
    response = render(request, "accounts/provider.html", {"url": url})
    response["Refresh"] = f"0; url={url}"
    return response


def _failed(request: HttpRequest, cause: object, onward: str) -> HttpResponse:
    logger.warning("Signing in by OpenID Connect failed: %r", cause)
    messages.error(request, _("That sign-in did not work. Try again, or use your email address."))
    return redirect(via("account_login", onward))


class ProviderAdapter(DefaultSocialAccountAdapter):
    def populate_user(self, request: HttpRequest, sociallogin: Any, data: dict[str, Any]) -> User:
        """Keep no name or profile. Another provider may hand out the same ids, so the issuer is part of ours."""
        account = sociallogin.account
        account.uid = hashlib.sha256(f"{sociallogin.provider.server_url} {account.uid}".encode()).hexdigest()
        account.extra_data = {}
        return sociallogin.user

    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> NoReturn:
        onward = sociallogin.state.get("next") or ""
        try:
            user = sociallogin.user if sociallogin.is_existing else _first_visit(request, sociallogin)
        except IntegrityError as error:
            raise ImmediateHttpResponse(_failed(request, type(error), onward)) from None
        if not user.is_active:
            raise ImmediateHttpResponse(_failed(request, "the account is switched off", onward))
        sign_in(request, user)
        raise ImmediateHttpResponse(go_on(user, onward))

    def on_authentication_error(
        self, request: HttpRequest, provider: Any, error: Any = None, exception: Any = None, extra_context: Any = None
    ) -> NoReturn:
        state = (extra_context or {}).get("state") or {}
        raise ImmediateHttpResponse(_failed(request, exception or error, state.get("next") or ""))


@transaction.atomic
def _first_visit(request: HttpRequest, sociallogin: Any) -> User:
    """An address counts only if the provider says that it has verified it."""
    email = next((address.email.lower() for address in sociallogin.email_addresses if address.verified), "")
    if user := find_account(email):
        prove_owner(user, signed_in=user == request.user)
    else:
        user = create_guest()
        if email:
            give_address(user, email)
    sociallogin.account.user = user
    sociallogin.account.save()
    recount_account(user)
    return user
