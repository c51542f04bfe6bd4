"""A study's sites at one moment, from which each question shows its share. Each process keeps the latest few."""

import hashlib
import json
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import cos, radians
from typing import Any, NamedTuple, Protocol

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.fastsql.prepared import prepared
from surveys.models import Answer, Question, Site, SitesVersion, Study


class Choice(Protocol):
    """The sites whose keys are `listed`, or with `all_but` every other one."""

    @property
    def all_but(self) -> bool: ...
    @property
    def listed(self) -> Collection[int]: ...


class Spot(NamedTuple):
    """What citizens may know of a site."""

    key: int
    name: str
    description: str
    district: str
    lat: float
    lon: float
    status: str
    searched: str

    @property
    def existing(self) -> bool:
        return self.status == Site.Status.EXISTING

    @property
    def note(self) -> str:
        return self.description or self.district


def plain(words: str) -> str:
    """The form in which names are compared: without case or accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", words.casefold()) if not unicodedata.combining(c))


def _digest(keys: Iterable[int]) -> int:
    return sum(int.from_bytes(hashlib.blake2b(b"%d" % key, digest_size=8).digest()) for key in keys)


def fingerprint(sites: Iterable[int], *, taken_from: int | None = None) -> str:
    """A sum over the sites, so that all but a few cost no more than those few."""
    total = _digest(sites) if taken_from is None else taken_from - _digest(sites)
    return f"{total % 2**64:016x}"


@prepared
def _version(study: int) -> QuerySet[SitesVersion, tuple[str]]:
    return SitesVersion.objects.filter(study=study).values_list("token")


@dataclass(frozen=True, eq=False)
class SiteCatalogue:
    version: str
    spots: dict[int, Spot]  # the sites on offer, in the order of their names
    held_back: frozenset[int]
    newest: int
    _neighbours: dict[tuple[float, float, int], list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study) -> "SiteCatalogue":
        return cls.at(study.pk, next((token for (token,) in _version(study.pk)), None))

    @classmethod
    def at(cls, study_key: int, token: str | None) -> "SiteCatalogue":
        if token is None:  # a study from before sites had versions
            SitesVersion.renew([study_key])
            token = SitesVersion.objects.get(study=study_key).token
        return cls._read(study_key, token)

    @staticmethod
    @lru_cache(maxsize=8)
    def _read(study_key: int, token: str) -> "SiteCatalogue":
        sites = Site.objects.filter(study=study_key)
        fields = ("pk", "code", "name", "description", "district", "lat", "lon", "status", "retired")
        spots, held_back = [], set()
        for key, code, name, description, district, lat, lon, status, retired in sites.values_list(*fields):
            if retired or status == Site.Status.EXCLUDED:
                held_back.add(key)
            else:
                searched = plain(f"{name or code} {description} {district}")
                spots.append(Spot(key, name or code, description, district, lat, lon, status, searched))
        ordered = {spot.key: spot for spot in sorted(spots, key=lambda spot: (spot.searched, spot.key))}
        return SiteCatalogue(token, ordered, frozenset(held_back), max([*ordered, *held_back], default=0))

    @cached_property
    def offered(self) -> frozenset[int]:
        return frozenset(self.spots)

    @cached_property
    def as_json(self) -> bytes:
        """The rows that map.js reads."""
        rows = [(s.key, s.name, s.note, round(s.lat, 6), round(s.lon, 6), int(s.existing)) for s in self.spots.values()]
        return json.dumps(rows, separators=(",", ":")).encode()

    @cached_property
    def _whole(self) -> int:
        return _digest(self.offered)

    def shown(self, question: Choice) -> frozenset[int]:
        return self.offered.difference(question.listed) if question.all_but else self._listed(question)

    def shows_any(self, question: Choice) -> bool:
        """As `shown` would say, without listing all sites."""
        return len(self._listed(question)) != (len(self.offered) if question.all_but else 0)

    def _listed(self, question: Choice) -> frozenset[int]:
        return self.offered.intersection(question.listed)

    def seen(self, question: Choice) -> str:
        """The fingerprint of the sites that the question shows."""
        return fingerprint(self._listed(question), taken_from=self._whole if question.all_but else None)

    def nearest(self, lat: float, lon: float, keys: Iterable[int]) -> list[int]:
        squeeze, spots = cos(radians(lat)), self.spots
        return sorted(keys, key=lambda key: (spots[key].lat - lat) ** 2 + ((spots[key].lon - lon) * squeeze) ** 2)

    def neighbours(self, lat: float, lon: float, count: int) -> list[int]:
        """The nearest sites to a site. Many citizens choose the same one, so this is remembered."""
        if (lat, lon, count) not in self._neighbours:
            self._neighbours[lat, lon, count] = self.nearest(lat, lon, self.spots)[:count]
        return self._neighbours[lat, lon, count]

    def confirm(self, question: Choice, seen: str, named: set[int], offered: frozenset[int] | None = None) -> None:
        """Refuse an answer about other sites than the question shows now."""
        claimed, listed = named if offered is None else offered, self._listed(question)
        shown = claimed <= self.offered and listed.isdisjoint(claimed) if question.all_but else claimed <= listed
        if seen != self.seen(question) or not shown or not named <= claimed:
            raise InputError(_("The sites have just changed, so nothing was saved. Please answer again."))

    def record(self, question: Choice, offered: frozenset[int] | None = None) -> dict[str, Any]:
        """The fields in which an answer keeps its sites: those `offered`, or else all that its question shows."""
        if offered is None:
            all_but = question.all_but
            listed = self.held_back.union(question.listed) if all_but else self._listed(question)
        else:
            all_but = 2 * len(offered) > len(self.offered) + len(self.held_back)  # whichever list is shorter
            listed = self.held_back | (self.offered - offered) if all_but else offered
        return {"all_but": all_but, "listed": sorted(listed), "newest_site": self.newest}

    def answer(self, question: Question, site: int | None, rating: float) -> Answer:
        """An unsaved answer."""
        return Answer(
            question=question, place_id=question.place_id, site_id=site, rating=rating, **self.record(question)
        )
