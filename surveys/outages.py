"""Telling a service that is away from a fault of our own."""

import errno

from django.db import InterfaceError, OperationalError

FULL_DISK = "The disk is full or cannot be written"
NO_DATABASE = "The database cannot be reached"
BUSY_DATABASE = "The database is busy"
# SQLite also raises OperationalError for faulty SQL, so only these of its codes count.
SQLITE_OUTAGES = {
    "FULL": FULL_DISK,
    "IOERR": FULL_DISK,
    "READONLY": FULL_DISK,
    "CANTOPEN": NO_DATABASE,
    "BUSY": BUSY_DATABASE,
}
# PostgreSQL's states, by their beginning. A failed connection has none.
POSTGRESQL_OUTAGES = {"53100": FULL_DISK, "40": BUSY_DATABASE, "55P03": BUSY_DATABASE, "54": None, "": NO_DATABASE}


def outage(error: BaseException | None) -> str | None:
    """What is wrong, if the error will pass without a change to the code."""
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return FULL_DISK
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    if name := getattr(error.__cause__, "sqlite_errorname", None):
        return SQLITE_OUTAGES.get(name.split("_")[1])
    state = getattr(error.__cause__, "sqlstate", None) or ""
    return next(what for start, what in POSTGRESQL_OUTAGES.items() if state.startswith(start))


def first_line(error: BaseException) -> str:
    return " ".join(str(error).strip().partition("\n")[0].split()).rstrip(".")
