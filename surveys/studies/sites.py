"""Adding one site, changing or moving it, and deleting sites."""

from typing import NamedTuple

from optim.common.wording import listed
from surveys.models import Answer, Report, Site, Study
from surveys.models.jobs import ACTIVE
from surveys.studies.imports.comparison import SiteChange
from surveys.studies.imports.values import FIELDS

MOST_DIFFERENCES_TOLD = 8


class Deletion(NamedTuple):
    """Sites that a planner wants to delete, parted by whether citizens' words would lose their subject."""

    unnamed: list[Site]
    named: list[Site]

    @classmethod
    def of(cls, study: Study, keys: list[int]) -> "Deletion":
        sites = list(study.sites.current().filter(pk__in=keys).order_by("pk"))
        named = set(Answer.objects.filter(site__in=sites).values_list("site", flat=True).distinct())
        named.update(study.comments.filter(site__in=sites).values_list("site", flat=True))
        for uses in Report.objects.filter(citizen__study=study).values_list("uses", flat=True).iterator():
            named.update(int(key) for key, per_week in uses.items() if per_week)
        return cls([site for site in sites if site.pk not in named], [site for site in sites if site.pk in named])


def delete_sites(study: Study, keys: list[int]) -> Deletion:
    """Delete those of these sites that no answer or comment names. Call it under `lock_study`."""
    deletion = Deletion.of(study, keys)
    unnamed = study.sites.filter(pk__in=[site.pk for site in deletion.unnamed])
    unnamed.update(retired=True)
    # Questions and answers list the sites that they showed, and a round holds them all. For their sake the retired
    # rows stay, where nobody sees them.
    if not (study.citizens.exists() or study.rounds.filter(status__in=ACTIVE).exists()):
        unnamed.delete()
    return deletion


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
