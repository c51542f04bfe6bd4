"""The decision tools."""

from surveys.admin.shell import Routes

ROUTES: Routes = {}
