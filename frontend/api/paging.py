"""Pages of a round's answers and trips, which can only be read from the start of its stored inputs.

The first request for a later page reads the table once, and keeps it packed in blocks. So reading all pages costs about
as much as downloading the table.
"""

import json
import threading
import zlib
from collections.abc import Hashable, Iterator
from itertools import islice

from surveys.exports.tables import Row, Table
from surveys.models import Erasure, Round, RoundInputs

BLOCK_ROWS = 1000
MOST_KEPT = 4
# After this a table is forgotten, so that an erasure reaches an idle process's memory too.
KEPT_SECONDS = 300

_kept: dict[Hashable, list[bytes]] = {}
_changing = threading.Lock()


def rows_from(table: Table[Round], finished: Round, start: int) -> Iterator[Row]:
    """The table's rows, from the one with this index on."""
    if not table.personal or start == 0:
        return islice(table.rows(finished), start, None)
    first_block, skipped = divmod(start, BLOCK_ROWS)
    blocks = _blocks(table, finished)[first_block:]
    return islice((row for block in blocks for row in json.loads(zlib.decompress(block))), skipped, None)


def _blocks(table: Table[Round], finished: Round) -> list[bytes]:
    key = (table.title, _version_of_inputs(finished))
    if (blocks := _kept.get(key)) is not None:
        return blocks
    rows = table.rows(finished)
    blocks = []
    while some := list(islice(rows, BLOCK_ROWS)):
        blocks.append(zlib.compress(json.dumps(some).encode(), level=1))
    with _changing:
        if len(_kept) >= MOST_KEPT:
            del _kept[next(iter(_kept))]
        _kept[key] = blocks
    timer = threading.Timer(KEPT_SECONDS, _forget, [key])
    timer.daemon = True
    timer.start()
    return blocks


def _forget(key: Hashable) -> None:
    with _changing:
        _kept.pop(key, None)


def _version_of_inputs(finished: Round) -> Hashable:
    """It changes the moment that someone is erased."""
    # Erasures are read first: one that is gone by then has raised the revision.
    erasures = frozenset(Erasure.objects.filter(study=finished.study_id).values_list("pk", flat=True))
    revision = RoundInputs.objects.values_list("revision", flat=True).get(pk=finished.pk)
    return finished.pk, finished.finished, revision, erasures
