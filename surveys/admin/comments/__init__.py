"""Moderating what citizens wrote."""

from surveys.admin.shell import Routes

ROUTES: Routes = {}
