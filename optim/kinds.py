"""The kinds of problem. Each is a package with the same modules, so commands and pages need to know no more.

| Module | Holds |
|---|---|
| `problem`, `plan` | `Problem` and `Plan` |
| `solve` | `solve(problem, *, method, seconds, seed, threads, progress)`, and `compile_kernels()` |
| `check` | `check(problem, plan, source)` |
| `generate` | `SETS`, each with `describe()`, and `generate(name, seed)` |
| `report` | `report(problem, plan)`, one HTML page |
| `inputs` | `SETTINGS`, `read(book)` and `example()`: an operator's own tables. The web process imports it |
| `outputs` | `tables(problem, plan)` and `exports(problem, plan, files)`: the plan as tables, and as other files |

Siting has no `inputs` or `outputs`: its data comes from a study. The others also have `ABOUT` in the package itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

from optim.errors import InputError, one_of
from optim.io.files import parse_json

OPERATIONS = tuple(
    kind for kind in ("swapping", "charging", "fleet", "recharge", "buses") if find_spec(f"optim.{kind}")
)
KINDS = ("siting", *OPERATIONS)


@dataclass(frozen=True)
class About:
    title: str
    question: str  # that it answers, in one sentence
    objective: str  # what the plan's objective is, such as "Cost"
    methods: Mapping[str, str]  # by name, the default first: what each is


def part(kind: str, name: str) -> Any:
    """`name` is like "solve:solve"."""
    one_of("kind", kind, KINDS)
    return resolve_name(f"optim.{kind}.{name}")


def about(kind: str) -> About:
    one_of("kind", kind, OPERATIONS)
    return resolve_name(f"optim.{kind}:ABOUT")


def read_problem(kind: str, files: Mapping[str, bytes], settings: Mapping[str, str]) -> tuple[Any, list[str]]:
    """A problem from one JSON file or from tables, and notes on what was assumed. `settings` override the files'."""
    from optim.io.books import Book

    name, data = next(iter(files.items()), ("", b""))
    if len(files) == 1 and (kind not in OPERATIONS or name.lower().endswith(".json") or _starts_as_json(data)):
        if settings:
            raise InputError(f"{name}: settings apply to tables only. Change the field in the file.")
        return part(kind, "problem:Problem").parse(parse_json(data, name), name), []
    if kind not in OPERATIONS:
        one_of("kind", kind, KINDS)
        raise InputError(f"A {kind} problem is one JSON file. Name that file.")
    book = Book(files, part(kind, "tables.inputs:SETTINGS"), settings)
    problem = part(kind, "tables.inputs:read")(book)
    return problem, book.notes()


def _starts_as_json(data: bytes) -> bool:
    return data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"{")
