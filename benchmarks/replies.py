"""Filling in a question's page as a browser would."""

import random
import re
from typing import NamedTuple

HIDDEN = re.compile(r'<input type="hidden" name="(\w+)" value="([^"]*)"')
SITE = re.compile(r'name="site" value="(\d+)"')
QUESTION = re.compile(r"/questions/(\d+)/")


class Given(NamedTuple):
    question: int
    site: int
    rating: float


def fill_in(path: str, page: str, rng: random.Random) -> tuple[dict[str, str], Given]:
    question, sites = QUESTION.search(path), SITE.findall(page)
    if not (question and sites):
        raise LookupError(f"{path} is not a question")
    site, rating = rng.choice(sites), rng.choice([0.25, 0.5, 0.75, 1.0])
    form = dict(HIDDEN.findall(page[page.index('id="question"') :])) | {"site": site, "reply": str(rating)}
    return form, Given(int(question[1]), int(site), rating)
