from typing import NamedTuple

from django.http import QueryDict
from django.utils.translation import gettext as _

from optim.errors import InputError
from surveys.models.answers import RATING_WORDS

RATINGS = {str(value): value for value in RATING_WORDS}


class Reply(NamedTuple):
    """What a question's form sends. Django's forms would cost more than storing the answer does."""

    site: int | None
    rating: float
    seen: str
    offered: frozenset[int] | None

    @classmethod
    def read(cls, data: QueryDict) -> "Reply":
        """`reply` is the button that was pressed. With no `offered`, all the question's sites were."""
        try:
            reply, keys = data.get("reply", ""), data.get("offered", "")
            site, rating = (None, 0.0) if reply == "none" else (int(data.get("site", "")), RATINGS[reply])
            offered = frozenset(map(int, keys.split(","))) if keys else None
        except (KeyError, ValueError):
            raise InputError(_("Choose a site first, then say how well it suits.")) from None
        return cls(site, rating, data.get("seen", ""), offered)
