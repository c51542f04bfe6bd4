"""What map.js needs to draw a study."""

from collections.abc import Iterable
from typing import Any

from django.urls import reverse

from surveys.models import Site, Study


def map_data(study: Study, markers: Iterable[dict[str, Any]]) -> dict[str, Any]:
    return {
        "tiles": study.tile_url,
        "credit": study.tile_credit,
        "streets": reverse("streets", args=[study.slug]) if study.streets and not study.tile_url else None,
        "markers": list(markers),
    }


def marker(site: Site, look: str | None = None) -> dict[str, Any]:
    """`look` is one of the looks in map.js."""
    look = look or ("existing" if site.status == Site.Status.EXISTING else "proposed")
    return {"key": site.pk, "name": str(site), "at": [site.lat, site.lon], "look": look}
