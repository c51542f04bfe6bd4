"""Walking a JSON object that this application wrote, while holding only a piece of its text."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

_PUNCTUATION = re.compile(r"[\s,:]*")
_AFTER_A_VALUE = re.compile(r"[\s,:\]}]")


def walk_fields(pieces: Iterable[bytes]) -> Iterator[tuple[str, Any]]:
    """Lists come as iterators, which are good until the next field is asked for."""
    reader = _Reader(pieces)
    reader.next_is("{")
    while not reader.next_is("}"):
        name = reader.value()
        if reader.next_is("["):
            yield name, (items := reader.items())
            for _ in items:
                pass
        else:
            yield name, reader.value()


class _Reader:
    def __init__(self, pieces: Iterable[bytes]) -> None:
        self.pieces = codecs.iterdecode(pieces, "utf-8")
        self.decode = json.JSONDecoder().raw_decode
        self.text, self.at = "", 0

    def read_on(self) -> None:
        """Doubles what is unread, so that a long value is not tried again for every piece."""
        unread, more = self.text[self.at :], ""
        for piece in self.pieces:
            if len(more := more + piece) > len(unread):
                break
        if not more:
            raise ValueError("The stored JSON ends early.")
        self.text, self.at = unread + more, 0

    def peek(self) -> str:
        while True:
            gap = _PUNCTUATION.match(self.text, self.at)
            self.at = gap.end() if gap else self.at
            if self.at < len(self.text):
                return self.text[self.at]
            self.read_on()

    def next_is(self, bracket: str) -> bool:
        """Steps over it if so."""
        found = self.peek() == bracket
        if found:
            self.at += 1
        return found

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self.decode(self.text, self.at)
            except json.JSONDecodeError:
                pass
            else:
                if _AFTER_A_VALUE.match(self.text, end):  # or else a number may go on in the next piece
                    self.at = end
                    return value
            self.read_on()

    def items(self) -> Iterator[Any]:
        while not self.next_is("]"):
            yield self.value()
