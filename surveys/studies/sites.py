"""Adding one site, and changing or moving it."""

from optim.common.wording import listed
from surveys.models import Site, Study
from surveys.studies.imports.comparison import SiteChange
from surveys.studies.imports.values import FIELDS

MOST_DIFFERENCES_TOLD = 8


def save_site(study: Study, edited: Site, *, same_site: bool | None) -> str:
    """Save a new or edited site, and say in words what changed. Call it under `lock_study`.

    A site that moved far keeps its answers, unless `same_site` is false.
    """
    if edited.pk is None:
        edited.save()
        return f"Added the site {edited}."
    saved = study.sites.get(pk=edited.pk)
    differing = [name for name in (*FIELDS, "group") if getattr(edited, name) != getattr(saved, name)]
    change = SiteChange(saved, {name: getattr(edited, name) for name in differing})
    differences = [f"{name} from {old or 'none'} to {new or 'none'}" for name, old, new in change.differences]
    told = listed(differences, MOST_DIFFERENCES_TOLD)
    heir = change.apply(same_site=same_site is not False)
    saved.save()
    if heir is None:
        return f"Saved the site {saved}: {told or 'nothing changed'}."
    heir.save()
    return f"Moved the site {heir} to another spot: {told}. Earlier answers stay with the old one."
