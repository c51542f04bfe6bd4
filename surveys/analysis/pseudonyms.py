"""Names for citizens, places and trips that hold within one study and lead nowhere else."""

import hashlib
from base64 import b32encode
from functools import cache
from typing import Any

from surveys.models import PseudonymKey
from surveys.models.rounds import citizen_id

Json = dict[str, Any]


class Pseudonyms:
    def __init__(self, study_key: int) -> None:
        self._secret = PseudonymKey.objects.get_or_create(study_id=study_key)[0].secret.encode()

    def of(self, file_id: str) -> str:
        """Keeps the first letter, which tells a citizen from a place or a trip."""
        digest = hashlib.blake2b(file_id.encode(), key=self._secret, digest_size=10).digest()
        return f"{file_id[0]}-{b32encode(digest)[:12].decode().lower()}"

    def of_citizen(self, key: int) -> str:
        return self.of(citizen_id(key))

    def applied(self, file: Json) -> Json:
        """A study file with its order untouched, so that a round on it has the same result."""
        name = cache(self.of)

        def renamed(row: Json) -> Json:
            names: Json = {field: name(row[field]) for field in ("id", "citizen", "place") if field in row}
            return row | names | ({"places": list(map(name, row["places"]))} if "places" in row else {})

        new = dict(file)
        for field in file.keys() & {"places", "trips", "answers", "reports"}:
            new[field] = list(map(renamed, file[field]))
        for field in file.keys() & {"citizens", "unanswered"}:
            new[field] = list(map(name, file[field]))
        for field in file.keys() & {"weights", "citizen_districts"}:
            new[field] = {name(citizen): value for citizen, value in file[field].items()}
        return new
