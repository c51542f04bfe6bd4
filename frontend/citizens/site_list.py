"""Sites as a list that can be narrowed and paged with no script."""

from dataclasses import dataclass

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

from surveys.participation.site_catalogue import Spot, plain

PAGE_SIZE = 100
# A shorter list is read faster than it is narrowed.
WORTH_NARROWING = 12


@dataclass(frozen=True)
class Listing:
    page: Page
    total: int
    districts: tuple[str, ...]
    district: str
    words: str

    @classmethod
    def of(cls, request: HttpRequest, spots: list[Spot]) -> "Listing":
        words, district = request.GET.get("q", "").strip()[:100], request.GET.get("district", "")
        wanted = plain(words).split()
        found = [spot for spot in spots if spot.district == district] if district else spots
        for word in wanted:
            found = [spot for spot in found if word in spot.searched]
        page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
        districts = sorted({spot.district for spot in spots} - {""}, key=plain)
        return cls(page, len(spots), tuple(districts), district, words)

    @property
    def narrowed(self) -> bool:
        return bool(self.words or self.district)

    @property
    def can_narrow(self) -> bool:
        return self.narrowed or self.total > WORTH_NARROWING

    @property
    def offered(self) -> str:
        """The keys on this page, or nothing if it has them all. An empty page gives what no answer may hold."""
        if not self.page:
            return "-"
        return "" if len(self.page) == self.total else ",".join([str(spot.key) for spot in self.page.object_list])
