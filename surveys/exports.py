"""A finished round as files."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from optim.io.tables import write_table
from surveys.models import Round

SITE_COLUMNS = ("id", "name", "lat", "lon", "district", "status", "build_cost", "run_cost", "confidence")


class Export(NamedTuple):
    title: str
    content_type: str
    make: Callable[[Round], bytes]


def plan_csv(finished: Round) -> bytes:
    return _csv(SITE_COLUMNS, [[site.get(name) for name in SITE_COLUMNS] for site in finished.chosen_sites])


def plan_geojson(finished: Round) -> bytes:
    features = [
        {
            "type": "Feature",
            "id": site["id"],
            "geometry": {"type": "Point", "coordinates": [site["lon"], site["lat"]]},
            "properties": {name: site.get(name) for name in SITE_COLUMNS if name not in ("lat", "lon")},
        }
        for site in finished.chosen_sites
    ]
    return _json({"type": "FeatureCollection", "features": features})


def diagnostics(finished: Round) -> dict[str, Any]:
    record = {name: getattr(finished, name) for name in ("seed", "version", "last_answer", "settled")}
    return {
        "round": finished.number,
        "finished": finished.finished and finished.finished.isoformat(),
        **record,
        **finished.terms,
        **finished.diagnostics,
        "plan": finished.plan,
    }


def diagnostics_csv(finished: Round) -> bytes:
    return _csv(("measure", "value"), list(_flat(diagnostics(finished))))


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flat(inner, f"{path}.{key}" if path else str(key))
    else:
        yield path, value


def _csv(header: tuple[str, ...], rows: list[Any]) -> bytes:
    # Without the mark at the start, Excel garbles every letter beyond ASCII.
    return write_table(header, rows).encode("utf-8-sig")


def _json(data: object) -> bytes:
    return json.dumps(data, indent=2, ensure_ascii=False).encode()


EXPORTS = {
    "plan.csv": Export("Plan (CSV)", "text/csv; charset=utf-8", plan_csv),
    "plan.geojson": Export("Plan (GeoJSON)", "application/geo+json", plan_geojson),
    "diagnostics.csv": Export("Diagnostics (CSV)", "text/csv; charset=utf-8", diagnostics_csv),
    "diagnostics.json": Export("Diagnostics (JSON)", "application/json", lambda done: _json(diagnostics(done))),
    "study.json": Export("Inputs (JSON)", "application/json", lambda done: done.inputs.as_bytes()),
}
