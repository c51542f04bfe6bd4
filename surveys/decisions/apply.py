"""Making a what-if the study's own terms."""

from django.db import transaction

from optim.common.wording import listed
from optim.errors import InputError, quoted
from surveys.decisions.requests import Case
from surveys.models import Round, Site, Study

FORCED = {"force_in": Site.Status.REQUIRED, "force_out": Site.Status.EXCLUDED}
RULES = ("min_per_district", "min_spacing", "max_weekly_uses")


@transaction.atomic
def apply_case(finished: Round, case: Case) -> None:
    """Change the study as a case says. Only what it names changes. The plan follows with the next round."""
    study = finished.study
    if study.state == Study.State.CLOSED:
        raise InputError("The study is closed, so its terms no longer change. Reopen it first.")
    then = finished.results.sites_by_id
    keys_now = dict(study.sites.current().values_list("code", "pk"))
    forced = [then[code] for side in FORCED for code in case.get(side, [])]
    # An old round has no keys, so it cannot tell that a site has moved.
    gone = [site for site in forced if site.id not in keys_now or site.key not in (None, keys_now[site.id])]
    if gone:
        names = listed([quoted(site.label) for site in gone])
        raise InputError(f"Nothing was changed: {names} moved or left the study after round {finished.number}.")
    for side, status in FORCED.items():
        sites = study.sites.current().filter(code__in=case.get(side, []))
        if side == "force_in":
            sites = sites.exclude(status=Site.Status.EXISTING)
        sites.update(status=status)
    fields = [name for name in case if name not in FORCED]
    for name in fields:
        setattr(study, name, (case[name] or None) if name in RULES else case[name])
    study.save(update_fields=fields)
