"""Personal codes, clerks and shared devices."""

from surveys.admin.shell import Routes

ROUTES: Routes = {}
