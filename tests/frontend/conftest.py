import re

import pytest

from surveys.models import Site
from tests.conftest import client_of

NEXT = "/studies/village/questions/"


class Visitor:
    """A citizen who goes from question to question."""

    def __init__(self, citizen):
        self.client, self.study = client_of(citizen.user), citizen.study
        self.open(NEXT)

    def open(self, url):
        self.page = self.client.get(url, follow=True)
        return self.page.text

    @property
    def url(self):
        return self.page.request["PATH_INFO"]

    def key(self, code):
        return self.study.sites.get(code=code).pk

    def form(self):
        """The hidden fields of the answer's form, as a browser with no script would send them."""
        return dict(re.findall(r'<input type="hidden" name="(seen|offered)" value="([^"]*)"', self.page.text))

    def listed(self):
        keys = re.findall(r'name="site" value="(\d+)"', self.page.text)
        codes = dict(self.study.sites.values_list("pk", "code"))
        return [codes[int(key)] for key in keys]

    def reply(self, reply, site=None, in_view=None):
        form = self.form() | {"reply": reply} | ({"site": self.key(site)} if site else {})
        if in_view:
            form["offered"] = ",".join(str(self.key(code)) for code in in_view)
        return self.post(self.url, form)

    def post(self, url, form=None):
        self.page = self.client.post(url, form, follow=True)
        return self.page.text


@pytest.fixture
def visitor(citizen):
    return Visitor(citizen)


@pytest.fixture
def add_sites(study):
    """Sites s0, s1, … in a row to the east of the village's, in the districts East and West by turns."""

    def add(count):
        common = {"study": study, "lat": 60, "build_cost": 1, "run_cost": 1}
        Site.objects.bulk_create(
            Site(code=f"s{n}", name=f"Straße {n:04}", district=("East", "West")[n % 2], lon=25.1 + n / 1e3, **common)
            for n in range(count)
        )

    return add
