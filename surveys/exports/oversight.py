"""The tables that only planners get: the audit log and the screening."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F, Q, QuerySet

from surveys.analysis.pseudonyms import Pseudonyms
from surveys.exports.inputs import CITIZEN
from surveys.exports.tables import Column, Row, Table
from surveys.models import Citizen, Study


def _entries(study: Study) -> Iterator[Row]:
    for entry in study.audit.order_by("pk").values("at", "who", "kind", "route", "text").iterator():
        yield {**entry, "at": entry["at"].isoformat()}


AUDIT: Table[Study] = Table(
    "Audit log",
    "For planners. Every entry, oldest first.",
    (
        Column("at", "string", "When, in ISO 8601."),
        Column("who", "string", "The account’s address at the time. Empty if COA acted by itself."),
        Column("kind", "string", "change, download or api."),
        Column("route", "string", "The name of the page or action."),
        Column("text", "string", "What happened."),
    ),
    _entries,
)


def suspects(study: Study) -> QuerySet[Citizen]:
    """Those flagged or excluded: groups of copies together, then the most clearly random."""
    listed = study.citizens.filter(Q(suspicion__isnull=False) | Q(excluded=True))
    return listed.order_by(
        F("suspicion__group").asc(nulls_last=True), F("suspicion__strength").desc(nulls_last=True), "pk"
    )


def suspect_rows(citizens: QuerySet[Citizen]) -> QuerySet[Citizen, Any]:
    found = {name: F(f"suspicion__{name}") for name in ("kind", "group", "evidence")}
    return citizens.values("pk", "excluded", "channel", **found)


def _screening(study: Study) -> Iterator[Row]:
    names = Pseudonyms(study.pk)
    return (row | {"citizen": names.of_citizen(row["pk"])} for row in suspect_rows(suspects(study)))


SCREENING: Table[Study] = Table(
    "Screening",
    "For planners. The accounts that the last screening flagged, and those that are excluded.",
    (
        CITIZEN,
        Column("kind", "string", "copied or random. Empty if the account is only excluded."),
        Column("group", "integer", "Accounts that look like copies of each other share it, until the next screening."),
        Column("evidence", "string", "Why it was flagged."),
        Column("channel", "string", "web, shared, paper or phone."),
        Column("excluded", "boolean", "Whether rounds leave it out."),
    ),
    _screening,
    personal=True,
)
