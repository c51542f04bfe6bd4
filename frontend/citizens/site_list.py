"""Sites as a list that can be narrowed and paged with no script."""

from dataclasses import dataclass

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

from surveys.participation.site_catalogue import PublicSite
from surveys.participation.spellings import Search, searchable

PAGE_SIZE = 100
LONGEST_SEARCH = 100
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
    def of(cls, request: HttpRequest, sites: list[PublicSite]) -> "Listing":
        words = request.GET.get("q", "").strip()[:LONGEST_SEARCH]
        district = request.GET.get("district", "")
        found = [site for site in sites if site.district == district] if district else sites
        if words:
            search = Search(words)
            found = [site for site in found if search.finds(site.search_text)]
        page = Paginator(found, PAGE_SIZE).get_page(request.GET.get("page"))
        districts = sorted({site.district for site in sites} - {""}, key=searchable)
        return cls(page, len(sites), tuple(districts), district, words)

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
        return "" if len(self.page) == self.total else ",".join([str(site.key) for site in self.page.object_list])
