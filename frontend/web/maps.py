"""What map.js needs to draw a study."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.urls import reverse

from surveys.models import Site, Study


def map_data(
    study: Study,
    markers: Iterable[dict[str, Any]],
    *,
    legend: Mapping[str, Any] | None = None,
    pick: tuple[str, str] | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Describe a map of a study for map.js.

    `legend` has the words for each look. `pick` names the inputs, by id, that a pin's position is tied to.
    The markers' fields and the further options are listed in map.js.
    """
    return {
        "tiles": study.tile_url,
        "credit": study.tile_credit,
        "streets": reverse("streets", args=[study.slug]) if not study.tile_url and study.has_streets else None,
        "markers": list(markers),
        "legend": list((legend or {}).items()),
        "pick": pick,
        **options,
    }


def marker(site: Site, look: str | None = None) -> dict[str, Any]:
    """A site's marker on a map. `look` is one of those in map-looks.js."""
    look = look or ("existing" if site.status == Site.Status.EXISTING else "proposed")
    return {"key": site.pk, "name": str(site), "at": [site.lat, site.lon], "look": look}
