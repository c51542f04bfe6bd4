"""Diagnostics, exports and the audit log."""

from surveys.admin.shell import Routes

ROUTES: Routes = {}
