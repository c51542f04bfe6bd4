"""What an installation takes from its environment and its data folder."""

import os
import secrets
from contextlib import suppress
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from optim.errors import InputError, quoted


def data_dir() -> Path:
    """The folder for the database and the secret key. It is made on first use."""
    folder = Path(os.environ.get("COA_DATA_DIR") or "coa-data").expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"COA_DATA_DIR: {folder} cannot be made ({error.strerror}). Choose another.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"COA_DATA_DIR: {folder} is not writable. Change its owner, or choose another.")
    return folder


def kept_secret(path: Path, size: int = 50) -> str:
    """A random text that is made once, even when several processes start together."""
    if not path.exists():
        draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(size))
        with suppress(FileExistsError):
            path.hardlink_to(draft)
        draft.unlink()
    return path.read_text().strip()


def public_url() -> SplitResult | None:
    text = os.environ.get("COA_URL")
    if not text:
        return None
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in ("http", "https") and url.hostname and url.path in ("", "/"):
            return url
    raise InputError(f"COA_URL: {quoted(text)} should look like https://plan.example.org, with no path.")
