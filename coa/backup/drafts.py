"""The hidden file in which a backup is written. One that a killed process left behind is deleted by the next."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PREFIX, ENDING = ".coa-backup-", ".tmp"
OWNER_ONLY = 0o600


@contextmanager
def written_whole(target: Path) -> Iterator[BinaryIO]:
    """A file that only its owner may read, and that takes the target's place once it is whole."""
    _delete_abandoned(target.parent)
    draft = target.with_name(f"{PREFIX}{secrets.token_hex(8)}{ENDING}")
    try:
        draft.touch(mode=OWNER_ONLY)
        with draft.open("wb") as file:
            # The lock ends with the process, and so tells a draft in use from an abandoned one.
            with suppress(OSError):  # some network drives have no locks
                fcntl.flock(file, fcntl.LOCK_EX)
            yield file
            file.flush()
            os.fsync(file.fileno())
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _delete_abandoned(folder: Path) -> None:
    for draft in folder.glob(f"{PREFIX}*{ENDING}"):
        with suppress(OSError), draft.open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if draft.stat().st_size:  # an empty one may be just about to be locked
                draft.unlink()
