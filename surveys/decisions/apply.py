"""Making a what-if the study's own terms."""

from django.db import transaction

from optim.common.wording import listed
from optim.errors import InputError, quoted
from surveys.decisions.requests import Case, site_name
from surveys.models import Round, Site, Study

FORCED = {"force_in": Site.Status.REQUIRED, "force_out": Site.Status.EXCLUDED}
RULES = ("min_per_district", "min_spacing", "max_weekly_uses")


@transaction.atomic
def apply_case(finished: Round, case: Case) -> None:
    """Only what the case names changes. The plan follows with the next round."""
    study = finished.study
    if study.state == Study.State.CLOSED:
        raise InputError("The study is closed, so its terms no longer change. Reopen it first.")
    rows, current = {row["id"]: row for row in finished.sites}, dict(study.sites.current().values_list("code", "pk"))
    forced = [code for side in FORCED for code in case.get(side, [])]
    if gone := [
        code for code in forced if code not in current or rows[code].get("key", current[code]) != current[code]
    ]:
        names = listed([quoted(site_name(rows[code])) for code in gone])
        raise InputError(f"Nothing was changed: {names} moved or left the study after round {finished.number}.")
    for side, status in FORCED.items():
        sites = study.sites.current().filter(code__in=case.get(side, []))
        (sites.exclude(status=Site.Status.EXISTING) if side == "force_in" else sites).update(status=status)
    fields = [name for name in case if name not in FORCED]
    for name in fields:
        setattr(study, name, (case[name] or None) if name in RULES else case[name])
    study.save(update_fields=fields)
