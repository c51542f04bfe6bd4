"""The figures that are given for one period, and converting them to another."""

from typing import Any

from django.db.models import Q

from optim.common.schema import LARGEST_AMOUNT
from surveys.models import Study
from surveys.models.studies import WEEKS_IN

STUDY_FIGURES = ("run_budget", "town_demand")
SITE_FIGURES = ("run_cost", "capacity", "measured_use")
DIGITS = 6  # significant ones, so that nobody reads 5217.857142857143


def sites_have_figures(study: Study) -> bool:
    given = Q(run_cost__gt=0) | Q(capacity__gt=0) | Q(measured_use__gt=0) | ~Q(sizes=[])
    return study.sites.current().filter(given).exists()


def converted(figure: float, old_period: str, new_period: str) -> float:
    """The same rate, for another period."""
    exact = figure * WEEKS_IN[new_period] / WEEKS_IN[old_period]
    return min(float(f"{exact:.{DIGITS}g}"), LARGEST_AMOUNT)


def convert_sites(study: Study, old_period: str) -> None:
    """Convert the sites' running costs, capacities and measured uses to the study's period. Hold `lock_study`."""

    def figures_of(values: dict[str, Any]) -> dict[str, float]:
        given = [name for name in SITE_FIGURES if values.get(name) is not None]
        return {name: converted(values[name], old_period, study.period) for name in given}

    sites = list(study.sites.current())
    for site in sites:
        for name, figure in figures_of(vars(site)).items():
            setattr(site, name, figure)
        site.sizes = [size | figures_of(size) for size in site.sizes]
    study.sites.bulk_update(sites, [*SITE_FIGURES, "sizes"], batch_size=200)
