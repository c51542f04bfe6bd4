"""A table is defined once. Its CSV, its JSON, its API schema and its part of the data dictionary follow from that."""

import io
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

    def as_csv(self, source: Source) -> bytes:
        header, rows, out = [column.name for column in self.columns], self.rows(source), io.BytesIO()
        # Without the mark at the start, Excel garbles every letter beyond ASCII.
        out.write(write_table(header, []).encode("utf-8-sig"))
        while some := [list(row.values()) for row in islice(rows, ROWS_AT_ONCE)]:
            out.write(write_table(header, some).partition("\r\n")[2].encode())
        return out.getvalue()

    def as_json(self, source: Source) -> bytes:
        out = io.BytesIO()
        write_list(out, self.rows(source))
        return out.getvalue()

    def formats(self, name: str) -> "dict[str, Export]":
        return {
            f"{name}.csv": Export(f"{self.title} (CSV)", CSV, self.as_csv, self.personal),
            f"{name}.json": Export(f"{self.title} (JSON)", JSON, self.as_json, self.personal),
        }


class Export(NamedTuple):
    title: str
    content_type: str
    make: Callable[[Any], bytes]
    personal: bool = False


def write_list(out: io.BytesIO, items: Iterable[Any]) -> None:
    """JSON with an item on each line, written without holding the items."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    out.write(b"[")
    for number, item in enumerate(items):
        out.write(f"{',' if number else ''}\n{encode(item)}".encode())
    out.write(b"\n]")
