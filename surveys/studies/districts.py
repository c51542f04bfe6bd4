"""A study's districts: one spelling for each name, and their populations."""

from django.db import transaction

from optim.common.wording import counted, listed
from optim.errors import InputError, quoted, refuse
from optim.io.districts import MOST_DISTRICTS, DistrictFile, district_key
from surveys.models import District, Study


class DistrictNames:
    """Rules and reports group sites by the exact name, so all who mean one district must spell it alike."""

    def __init__(self, study: Study) -> None:
        self._listed = list(study.districts.values_list("name", flat=True))
        in_use = self._listed or study.sites.current().values_list("district", flat=True).distinct()
        self._spellings = {district_key(name): name for name in in_use}

    def spelling(self, name: str) -> str:
        """The study's own spelling of a name. Once it has populations, a name that matches none is an error."""
        if name and self._listed and district_key(name) not in self._spellings:
            raise InputError(
                f"the district {quoted(name)} matches no population row. Use one of {listed(self._listed, 8)}, "
                "or import its population first."
            )
        return name and self._spellings.setdefault(district_key(name), name)


@transaction.atomic
def import_districts(study: Study, file: DistrictFile) -> str:
    """Save a file's populations, and say in words what changed.

    Districts match by name. Those that the file lacks stay, since citizens may have named them.
    """
    districts = {district_key(district.name): district for district in study.districts.all()}
    before = len(districts)
    for name, population in file.populations.items():
        district = districts.setdefault(district_key(name), District(study=study))
        district.name = name
        district.population = population
    if len(districts) > MOST_DISTRICTS:
        raise InputError(f"{file.source}: the study would pass the limit of {MOST_DISTRICTS:,} districts. Use fewer.")

    sites: dict[str, list[str]] = {}
    for name, code in study.sites.current().exclude(district="").order_by("pk").values_list("district", "code"):
        sites.setdefault(name, []).append(code)
    unmatched = [
        f"no row for the district {quoted(name)}, which is that of {counted(len(codes), 'site')} ({listed(codes, 3)}). "
        "Add the row, or correct the name in the file or on the sites."
        for name, codes in sites.items()
        if district_key(name) not in districts
    ]
    refuse(unmatched, file.source)

    District.objects.bulk_update([d for d in districts.values() if d.pk], ["name", "population"], batch_size=200)
    District.objects.bulk_create([d for d in districts.values() if not d.pk])
    for name in sites:
        if name != (spelling := districts[district_key(name)].name):
            study.sites.filter(district=name).update(district=spelling)
    added = len(districts) - before
    return f"{counted(added, 'district')} added, {len(file.populations) - added:,} updated."


def remove_district(district: District) -> None:
    """Delete a district. Raises `InputError` while a site or a citizen belongs to it."""
    if district.study.sites.current().filter(district=district.name).exists() or district.citizens.exists():
        raise InputError(f"{district} stays, because sites or citizens belong to it.")
    district.delete()
