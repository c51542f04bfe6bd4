"""Prepared queries, raw SQL and private parts of the ORM stay in surveys/fastsql."""

import ast
import re

import pytest

LAYERS = ("coa", "frontend", "surveys")
# Backups copy whole tables, and migrations take a lock of the server's own.
EXEMPT = ("surveys/fastsql/", "coa/backup/", "coa/server/database.py")
PRIVATE_MODULES = re.compile(
    r"surveys\.fastsql\.prepared|django\.db\.(backends|models\.(sql|query|deletion))\b|psycopg|sqlite3"
)
RAW_ATTRIBUTES = {"cursor", "raw", "extra", "execute_wrapper", "get_compiler", "RawSQL"}
SQL = re.compile(r"\b(SELECT\b.+\bFROM|INSERT INTO|DELETE FROM|UPDATE\b.+\bSET)\b", re.DOTALL)


def breaches(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if PRIVATE_MODULES.match(alias.name))
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                if PRIVATE_MODULES.match(f"{node.module}.{alias.name}") or alias.name in RAW_ATTRIBUTES:
                    yield alias.name
        elif isinstance(node, ast.Attribute) and node.attr in RAW_ATTRIBUTES:
            yield node.attr
        elif isinstance(node, ast.Constant | ast.JoinedStr) and SQL.search(ast.unparse(node)):
            yield ast.unparse(node)


def sources(root, folder):
    for file in (root / folder).rglob("*.py"):
        if "migrations" not in file.parts:
            yield file.relative_to(root).as_posix(), file.read_text()


def test_nothing_outside_goes_round_the_orm(request):
    files = [file for layer in LAYERS for file in sources(request.config.rootpath, layer)]
    assert any(list(breaches(source)) for name, source in files if name.startswith(EXEMPT))
    assert [(name, found) for name, source in files if not name.startswith(EXEMPT) for found in breaches(source)] == []


def test_models_do_not_import_it(request):
    models = [file for file in sources(request.config.rootpath, "surveys") if "/models" in file[0]]
    assert models
    assert [name for name, source in models if re.search(r"^\s*(from|import) .*fastsql", source, re.MULTILINE)] == []


@pytest.mark.parametrize(
    "source",
    [
        "from surveys.fastsql.prepared import prepared",
        "from surveys.fastsql import prepared",
        "from django.db.models.deletion import get_candidate_relations_to_delete",
        "from django.db.models.expressions import RawSQL",
        "connection.cursor()",
        "Site.objects.raw(text)",
        "text = f'UPDATE {table} SET seed = 0'",
    ],
)
def test_a_breach_is_noticed(source):
    assert list(breaches(source))
