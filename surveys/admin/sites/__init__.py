"""A study's sites and districts."""

from surveys.admin.shell import Routes
from surveys.admin.sites import importing

ROUTES: Routes = {
    "import_sites": ("import/", importing.upload),
    "confirm_import": ("import/confirm/", importing.confirm),
}
