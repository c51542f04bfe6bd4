"""What one place's answers establish. A round and the citizen's own pages both read this, so they cannot disagree."""

from collections.abc import Collection
from dataclasses import dataclass, field


@dataclass(slots=True)
class PlaceRatings:
    """A rating for each site that an answer named, and a cap on every other site."""

    general_cap: float = 1.0
    caps: dict[int, float] = field(default_factory=dict)  # of the sites that an answer named or listed
    rated: set[int] = field(default_factory=set)  # the sites whose cap is their rating

    def add(self, listed: Collection[int], *, all_but: bool, site: int | None, rating: float) -> None:
        """Take in the next answer: of the sites `listed`, or with `all_but` of all others, this one suits best.

        It overrules earlier answers. So it lowers the rating of a site that was named before, if it showed that site.
        """
        for other in listed:
            self.caps.setdefault(other, self.general_cap)
        shown = self.caps.keys() - listed if all_but else listed
        for other in shown:
            self.caps[other] = min(self.caps[other], rating)
        if all_but:
            self.general_cap = min(self.general_cap, rating)
        if site is not None:
            self.caps[site] = rating
            self.rated.add(site)

    def cap(self, site: int) -> float:
        return self.caps.get(site, self.general_cap)
