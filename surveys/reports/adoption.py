"""What the council adopted: how it differs from a report, and the later study that starts from it."""

from django.db import transaction

from surveys.models import Adoption, District, Member, Site, SiteGroup, Study, User
from surveys.reports.plans import Row, differences

SIZE_FIELDS = ("points", "capacity", "build_cost", "run_cost")


def recommended(content: Row) -> list[Row]:
    """The sites that a report would build or enlarge, as an adoption lists them."""
    fields = ("id", "name", *SIZE_FIELDS)
    return [{name: site[name] for name in fields} for site in content.get("sites", []) if site["work"]]


def departures(content: Row, adoption: Adoption) -> Row:
    cost = sum(site["build_cost"] for site in adoption.sites)
    before = recommended(content)
    return differences(before, adoption.sites) | {
        "cost": cost,
        "cost_before": sum(site["build_cost"] for site in before),
    }


def sizes_of(site: Site) -> list[Row]:
    """What can be built there. An existing site can only be enlarged."""
    own = {name: getattr(site, name) for name in SIZE_FIELDS}
    larger = [
        own | {name: size[name] for name in SIZE_FIELDS if size.get(name) is not None} for size in site.other_sizes
    ]
    sizes = larger if site.status == Site.Status.EXISTING else [own, *larger]
    return [{"id": site.code, "name": str(site)} | size for size in sizes]


@transaction.atomic
def start_later_study(adoption: Adoption, user: User, *, name: str, budget: float) -> Study:
    """A draft with the same settings, sites and districts, and no citizens. What was adopted exists in it."""
    earlier = adoption.report.study
    own = {"id", "slug", "created", "closes_on", "keep_until", "yearly_budgets"}
    kept = {field.name: getattr(earlier, field.name) for field in Study._meta.fields if field.name not in own}
    study = Study.objects.create(**kept | {"name": name, "budget": budget, "state": Study.State.DRAFT})
    study.members.create(user=user, role=Member.Role.PLANNER)
    District.objects.bulk_create(
        District(study=study, name=district.name, population=district.population)
        for district in earlier.districts.all()
    )

    adopted = {site["id"]: site for site in adoption.sites}
    sites = list(earlier.sites.current().order_by("pk"))
    connected = {site.group_id for site in sites if site.code in adopted}
    groups = {
        group.pk: SiteGroup(
            study=study,
            code=group.code,
            max_points=group.max_points,
            connection_cost=0 if group.pk in connected else group.connection_cost,
        )
        for group in earlier.groups.all()
    }
    SiteGroup.objects.bulk_create(groups.values())
    for site in sites:
        site.pk = None  # saved as a copy
        site.study = study
        site.group = groups.get(site.group_id or 0)
        if site.code in adopted:
            _build(site, adopted[site.code])
        elif site.status == Site.Status.REQUIRED:
            site.status = Site.Status.CANDIDATE
    Site.objects.bulk_create(sites)
    return study


def _build(site: Site, size: Row) -> None:
    """Its larger sizes stay on offer, for what they cost beyond the one that was built."""
    site.sizes = [
        larger | {"build_cost": max(larger["build_cost"] - size["build_cost"], 0)}
        for larger in site.other_sizes
        if larger["points"] > (size["points"] or 0)
    ]
    site.status = Site.Status.EXISTING
    site.cost_low = site.cost_high = None
    for name in SIZE_FIELDS:
        setattr(site, name, size[name])
