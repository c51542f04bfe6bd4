"""A file of measurements, one to a line, so that a long benchmark resumes and several processes can share it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Results:
    def __init__(self, file: Path) -> None:
        self.file = file
        self._read_lines = 0
        self._by_key: dict[str, Json] = {}

    def find(self, key: Json) -> Json | None:
        """What was measured under this key, here or by another process."""
        if _text(key) not in self._by_key and self.file.exists():
            # Whatever follows the last line break is still being written.
            lines = self.file.read_text().split("\n")[self._read_lines : -1]
            self._read_lines += len(lines)
            self._by_key |= {_text(entry["of"]): entry["measured"] for entry in map(json.loads, lines)}
        return self._by_key.get(_text(key))

    def once(self, key: Json, measure: Callable[[], Json]) -> Json:
        """Measure and record, unless the file has this key already."""
        measured = self.find(key)
        if measured is None:
            measured = measure()
            with self.file.open("a") as file:
                file.write(json.dumps({"of": key, "measured": measured}) + "\n")
        return measured


def _text(key: Json) -> str:
    return json.dumps(key, sort_keys=True)
