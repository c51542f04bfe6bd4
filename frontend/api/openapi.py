"""The API in OpenAPI 3.1, made from the definitions of the tables."""

from typing import Any

from optim.version import __version__
from surveys.exports import DICTIONARY, ROUND_FILES, ROUND_TABLES, ROUNDS
from surveys.exports.measures import MEASURES
from surveys.exports.tables import Row, Table

PAGE_SIZE = 1000
LARGEST_PAGE = 20_000
STUDY_FIELDS = ("slug", "name", "state", "service", "mode", "goal", "currency", "period")

TEXT = {"type": "string"}
PARAMETERS = {
    "slug": TEXT,
    "number": {"type": "integer", "minimum": 1},
    "name": {"enum": list(ROUND_FILES)},
    "page": {"type": "integer", "minimum": 1, "default": 1},
    "page_size": {"type": "integer", "minimum": 1, "maximum": LARGEST_PAGE, "default": PAGE_SIZE},
}


def _object(properties: Row) -> Row:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _pages(row: Row) -> Row:
    following = {"type": ["string", "null"], "description": "The address of the next page."}
    return _object({"results": {"type": "array", "items": row}, "next": following})


def _table(table: Table[Any]) -> tuple[str, Row]:
    columns = {name: {"type": [kind, "null"], "description": meaning} for name, kind, meaning in table.columns}
    return table.about, _pages(_object(columns))


def _operation(path: str, summary: str, schema: Row | None) -> Row:
    paged = schema is not None and "next" in schema["properties"]
    parameters = [
        {"name": name, "in": "path" if required else "query", "required": required, "schema": values}
        for name, values in PARAMETERS.items()
        if (required := f"{{{name}}}" in path) or (paged and name.startswith("page"))
    ]
    files: Row = {export.content_type: {} for export in ROUND_FILES.values()}
    return {
        "summary": summary,
        "parameters": parameters,
        "responses": {
            "200": {"description": summary, "content": {"application/json": {"schema": schema}} if schema else files},
            "4XX": {"$ref": "#/components/responses/refusal"},
        },
        **({} if path.startswith("/studies/") else {"security": []}),
    }


def description(root: str) -> Row:
    study = _object(dict.fromkeys((*STUDY_FIELDS, "rounds"), TEXT))
    links = {"type": "object", "additionalProperties": TEXT}
    one_round = "/studies/{slug}/rounds/{number}/"
    measures = {"type": "object", "properties": {name: {"description": text} for name, text in MEASURES.items()}}
    paths: dict[str, tuple[str, Row | None]] = {
        "/": ("Where to start.", _object(dict.fromkeys(("studies", "dictionary", "openapi"), TEXT))),
        "/dictionary/": _table(DICTIONARY),
        "/studies/": ("The study that the token reads.", _pages(study)),
        "/studies/{slug}/": ("The study.", study),
        "/studies/{slug}/rounds/": _table(ROUNDS),
        one_round: ("A finished round.", _object({"diagnostics": measures, "tables": links, "files": links})),
        **{f"{one_round}{name}/": _table(table) for name, table in ROUND_TABLES.items()},
        f"{one_round}{{name}}": ("A whole file, as the panel offers it. `coa advise` reads study.json.", None),
    }
    refusal = {
        "description": "400: a bad parameter. 401: no valid token. 403: its owner has lost their role. "
        "404: no such thing. 405: not a GET. 429: too fast; see Retry-After.",
        "content": {"application/json": {"schema": _object({"error": _object({"code": TEXT, "message": TEXT})})}},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "COA", "version": __version__, "description": "A study's rounds, read-only."},
        "servers": [{"url": root}],
        "security": [{"token": []}],
        "paths": {path: {"get": _operation(path, *about)} for path, about in paths.items()},
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {"refusal": refusal},
        },
    }
