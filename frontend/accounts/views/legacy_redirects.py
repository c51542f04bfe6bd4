"""Addresses that bookmarks and old emails may hold. Each leads to the page that now does its job."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_safe

ROUTE = r"^accounts/(?P<page>inactive|reauthenticate|confirm-email|password/(?:set|reset/done|reset/key))/"


@require_safe
def onward(request: HttpRequest, page: str) -> HttpResponse:
    return redirect("account_reset_password" if page.startswith("password") else "account_login")
