"""What a round ran on, under pseudonyms.

The web process makes these, so a large study's file is read a row at a time and never decoded whole.
"""

import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from surveys.analysis.pseudonyms import Pseudonyms
from surveys.exports.tables import Column, Row, Table, write_list
from surveys.models import Round

_PUNCTUATION = re.compile(r"[\s,:]*")


class _Reader:
    """Walks JSON that this application wrote."""

    def __init__(self, text: str) -> None:
        self.text, self.at, self.decode = text, 0, json.JSONDecoder().raw_decode

    def next_is(self, bracket: str) -> bool:
        """Steps over it if so."""
        gap = _PUNCTUATION.match(self.text, self.at)
        self.at = gap.end() if gap else self.at
        found = self.text[self.at] == bracket
        self.at += found
        return found

    def value(self) -> Any:
        value, self.at = self.decode(self.text, self.at)
        return value

    def items(self) -> Iterator[Any]:
        while not self.next_is("]"):
            yield self.value()

    def fields(self) -> Iterator[tuple[str, Any]]:
        """Lists come as iterators, which are good until the next field is asked for."""
        self.next_is("{")
        while not self.next_is("}"):
            name = self.value()
            if self.next_is("["):
                yield name, (items := self.items())
                for _ in items:
                    pass
            else:
                yield name, self.value()


def _fields(finished: Round) -> Iterator[tuple[str, Any]]:
    names = Pseudonyms(finished.study_id)
    for field, value in _Reader(finished.inputs.as_bytes().decode()).fields():
        yield field, names.of_field(field, value)


def study_file(finished: Round) -> bytes:
    out = io.BytesIO()
    for number, (field, value) in enumerate(_fields(finished)):
        out.write(f"{',' if number else '{'}\n{json.dumps(field)}: ".encode())
        if isinstance(value, Iterator):
            write_list(out, value)
        else:
            out.write(json.dumps(value, ensure_ascii=False).encode())
    out.write(b"\n}\n")
    return out.getvalue()


def _answers(finished: Round) -> Iterator[Row]:
    site_count, owner = 0, dict[str, str]()
    so_far: Counter[str] = Counter()

    def about(row: Row, subject: str) -> Row:
        so_far[subject] += 1
        shown = len(row["shown"]) if "shown" in row else site_count - len(row["except"])
        return {"number": so_far[subject], "sites_shown": shown}

    for field, rows in _fields(finished):
        if field == "sites":
            site_count = sum(1 for _ in rows)
        elif field == "places":
            owner = {place["id"]: place["citizen"] for place in rows}
        elif field == "answers":
            yield from (row | about(row, row["place"]) | {"citizen": owner[row["place"]]} for row in rows)
        elif field == "reports":
            for row in rows:
                report = row | about(row, row["citizen"])
                yield from (report | {"site": site, "uses": uses} for site, uses in (row["uses"] or {None: 0}).items())


def _trips(finished: Round) -> Iterator[Row]:
    for field, trips in _fields(finished):
        for trip in trips if field == "trips" else ():
            yield from (trip | {"trip": trip["id"], "place": place} for place in trip["places"])


CITIZEN = Column("citizen", "string", "A pseudonym: the same in all of this study’s files, and in no other study’s.")

ANSWERS: Table[Round] = Table(
    "Answers",
    "The answers that the round counted, oldest first. A usage study has a row for each site used in each report.",
    (
        CITIZEN,
        Column("place", "string", "The place’s pseudonym. Empty in a usage study."),
        Column("number", "integer", "1 for the place’s first answer, or for the citizen’s first report."),
        Column("sites_shown", "integer", "How many sites the answer speaks of. study.json says which."),
        Column("site", "string", "The id of the best site shown, or of a site used. Empty for none."),
        Column("rating", "number", "How well it suits, from 0.25 (barely) to 1 (perfectly); 0 for none."),
        Column("uses", "number", "In a usage study: uses of the site in one period."),
    ),
    _answers,
    personal=True,
)
TRIPS: Table[Round] = Table(
    "Trips",
    "A row for each place of each trip. A usage study has none.",
    (
        CITIZEN,
        Column("trip", "string", "The trip’s pseudonym."),
        Column("place", "string", "The place’s pseudonym."),
        Column("demand", "number", "How often the trip is made in one period, before caps and weights."),
        Column("needs", "string", "all: a station at every place. any: one is enough."),
    ),
    _trips,
    personal=True,
)
