import pytest

from ml.advise import advise
from ml.common.plan_change import PlanChange
from ml.usage.formats import parse_study
from tests.towns import village_study


@pytest.mark.parametrize(
    ("before", "after", "expected"), [("abc", "abde", (2, 1, 0.4)), ("abde", "", (0, 4, 0)), ("", "", (0, 0, 1))]
)
def test_sites_added_and_dropped_and_the_overlap(before, after, expected):
    change = PlanChange.between(before, after)
    assert (change.added, change.dropped, change.overlap) == expected


@pytest.mark.parametrize(("earlier", "changed"), [([], None), (["mill", "inn"], 2), (["mill", "quay", "gone"], 0)])
def test_advice_counts_the_changes_among_the_studys_own_sites(earlier, changed):
    advice = advise(parse_study(village_study(memory={"plan": earlier})), surrogate="none")
    assert (advice.plan.sites, advice.diagnostics["sites_changed"]) == (["mill", "quay"], changed)
