"""A table is defined once. Its CSV, its JSON, its API schema and its part of the data dictionary follow from that."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from optim.io.tables import write_table

Source = TypeVar("Source")
Row = dict[str, Any]

CSV, JSON = "text/csv; charset=utf-8", "application/json"
ROWS_AT_ONCE = 5000


class Column(NamedTuple):
    name: str
    type: Literal["string", "integer", "number", "boolean"]
    meaning: str


@dataclass(frozen=True)
class Table(Generic[Source]):
    title: str
    about: str
    columns: tuple[Column, ...]
    read: Callable[[Source], Iterable[Mapping[str, Any]]]
    personal: bool = False

    def rows(self, source: Source) -> Iterator[Row]:
        """Exactly its columns. Those that an older round lacks are empty."""
        return ({column.name: row.get(column.name) for column in self.columns} for row in self.read(source))

    def as_csv(self, source: Source) -> Iterator[bytes]:
        header, rows = [column.name for column in self.columns], self.rows(source)
        # Without the mark at the start, Excel garbles every letter beyond ASCII.
        yield write_table(header, []).encode("utf-8-sig")
        while some := [list(row.values()) for row in islice(rows, ROWS_AT_ONCE)]:
            yield write_table(header, some).partition("\r\n")[2].encode()

    def as_json(self, source: Source) -> Iterator[bytes]:
        return json_list(self.rows(source))

    def formats(self, name: str) -> "dict[str, Export]":
        return {
            f"{name}.csv": Export(f"{self.title} (CSV)", CSV, self.as_csv, self.personal),
            f"{name}.json": Export(f"{self.title} (JSON)", JSON, self.as_json, self.personal),
        }


class Export(NamedTuple):
    title: str
    content_type: str
    pieces: Callable[[Any], Iterable[bytes]]
    personal: bool = False


def json_list(items: Iterable[Any]) -> Iterator[bytes]:
    """With an item on each line."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    yield b"["
    for number, item in enumerate(items):
        yield f"{',' if number else ''}\n{encode(item)}".encode()
    yield b"\n]"
