"""Each form turns what a planner typed into a request for one tool."""

import math
from collections import Counter
from typing import Any

from django import forms

from frontend.panel.fields import AmountsField, NumberField, WholeNumberField, typed_field
from optim.common.schema import LARGEST_AMOUNT
from optim.errors import quoted
from surveys.decisions import requests
from surveys.decisions.requests import CASE_SETTINGS, Request
from surveys.models import DecisionRun, Round, Study

Tool = DecisionRun.Tool

MOST_LEVELS = 20
MOST_YEARS = 20
MOST_FORCED = 100


class ToolForm(forms.Form):
    about = ""
    button = "Run"

    def __init__(self, finished: Round, data: Any = None, **kwargs: Any) -> None:
        self.finished = finished
        self.settings = finished.results.settings
        super().__init__(data, initial=self.suggested(), **kwargs)

    def suggested(self) -> dict[str, Any]:
        return {}

    def request(self) -> Request:
        raise NotImplementedError


class BudgetForm(ToolForm):
    about = "What would less money lose, and what would more add?"
    button = "Draw the curve"

    lowest = NumberField(label="From", min_value=0, max_value=LARGEST_AMOUNT)
    highest = NumberField(label="To", min_value=0, max_value=LARGEST_AMOUNT)
    steps = WholeNumberField(min_value=1, max_value=MOST_LEVELS)

    def suggested(self) -> dict[str, Any]:
        budget = self.settings.budget
        return {"lowest": round(budget / 4, 2), "highest": min(2 * budget, LARGEST_AMOUNT), "steps": 7}

    def clean(self) -> None:
        if self.cleaned_data.get("highest", math.inf) <= self.cleaned_data.get("lowest", -1):
            self.add_error("highest", "Enter more than the budget to start from.")

    def request(self) -> Request:
        lowest, highest, steps = (self.cleaned_data[name] for name in ("lowest", "highest", "steps"))
        levels = [round(lowest + (highest - lowest) * step / steps, 2) for step in range(steps + 1)]
        # A level that misses the current budget by rounding alone would be a second row for it.
        return requests.sweep(self.finished, Tool.BUDGET, [x for x in levels if abs(x - self.settings.budget) > 0.011])


class DistrictsForm(ToolForm):
    about = "What does a minimum in every district cost, and who gains from it?"
    button = "Price each minimum"

    highest = WholeNumberField(label="Try minimums up to", min_value=1, max_value=MOST_LEVELS)

    def suggested(self) -> dict[str, Any]:
        districts = Counter(site.district for site in self.finished.results.sites if site.district)
        return {"highest": min(max(len(self.finished.results.chosen_sites) // max(len(districts), 1), 2), 6)}

    def clean(self) -> None:
        if not any(site.district for site in self.finished.results.sites):
            raise forms.ValidationError("No site names its district. Add districts to the sites, then launch a round.")

    def request(self) -> Request:
        return requests.sweep(self.finished, Tool.DISTRICTS, range(1, self.cleaned_data["highest"] + 1))


class _LevelsForm(ToolForm):
    tool: str
    least: float
    most: float

    def clean_levels(self) -> list[float]:
        levels = self.cleaned_data["levels"]
        if not all(level == 0 or self.least <= level <= self.most for level in levels):
            raise forms.ValidationError(f"Each line needs a number from {self.least:,.0f} to {self.most:,.0f}.")
        return levels

    def request(self) -> Request:
        return requests.sweep(self.finished, self.tool, self.cleaned_data["levels"])


class SpacingForm(_LevelsForm):
    about = "What does it cost to keep stations apart?"
    button = "Price each spacing"
    tool = Tool.SPACING
    least = 0
    most = 100_000

    levels = AmountsField(label="Metres to try, one on each line", most=MOST_LEVELS)

    def suggested(self) -> dict[str, Any]:
        return {"levels": [200, 400, 600]}


class CapForm(_LevelsForm):
    about = "Does a station rest on a few people who claim very many uses?"
    button = "Try each cap"
    tool = Tool.CAP
    least = 1
    most = 10_000

    levels = AmountsField(label="Uses a week to try, one on each line", most=MOST_LEVELS)

    def suggested(self) -> dict[str, Any]:
        return {"levels": [5, 10, 20]}


class DeliveryForm(ToolForm):
    about = "Which quotes to get first, a reserve for every site, and in which year to build each."
    button = "Work it out"

    yearly_budgets = AmountsField(
        label="Yearly budgets, one on each line",
        help_text="They are saved with the study. Unspent money carries over. Leave empty for no build order.",
        most=MOST_YEARS,
        required=False,
    )

    def suggested(self) -> dict[str, Any]:
        return {"yearly_budgets": self.finished.study.yearly_budgets}

    def request(self) -> Request:
        return requests.delivery(self.finished, self.cleaned_data["yearly_budgets"])


class SiteIds(forms.Field):
    widget = forms.MultipleHiddenInput

    def to_python(self, value: Any) -> list[str]:
        return list(dict.fromkeys(value or []))


class WhatIfForm(ToolForm):
    force_in = SiteIds(required=False)
    force_out = SiteIds(required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in CASE_SETTINGS:
            field = typed_field(Study._meta.get_field(name))  # type: ignore[arg-type]
            assert field is not None
            self.fields[name] = field
        self.fields["min_per_district"] = WholeNumberField(
            label=self.fields["min_per_district"].label, min_value=0, max_value=1000, required=False
        )

    def suggested(self) -> dict[str, Any]:
        return self.settings.model_dump(include=set(CASE_SETTINGS), exclude_unset=True)

    def clean(self) -> None:
        sites = self.finished.results.sites_by_id
        wanted, unwanted = (self.cleaned_data.get(side, []) for side in ("force_in", "force_out"))
        if len(wanted) + len(unwanted) > MOST_FORCED:
            raise forms.ValidationError(f"Force at most {MOST_FORCED} sites at once. Change more on the Sites page.")
        for code in [*wanted, *unwanted]:
            if code not in sites:
                raise forms.ValidationError(f"Round {self.finished.number} had no site {quoted(code)}. Choose again.")
            if code in wanted and code in unwanted:
                raise forms.ValidationError(f"{sites[code].label} is forced both in and out. Choose one.")

    def request(self) -> Request:
        return requests.what_if(self.finished, self.cleaned_data)


class WhyForm(ToolForm):
    site = forms.CharField(strip=False)
    other = forms.CharField(required=False, strip=False)

    def clean(self) -> None:
        chosen = {site.id: site.chosen for site in self.finished.results.sites}
        site = self.cleaned_data.get("site")
        other = self.cleaned_data.get("other")
        if site not in chosen or (other and other not in chosen):
            raise forms.ValidationError(f"Round {self.finished.number} had no such site. Choose one from the list.")
        if other and (not chosen[site] or chosen[other]):
            raise forms.ValidationError("Compare a site that is in the plan with one that is not.")

    def request(self) -> Request:
        return requests.why(self.finished, self.cleaned_data["site"], self.cleaned_data["other"])


# The tools whose forms stand on the overview.
SHORT_FORMS: dict[str, type[ToolForm]] = {
    Tool.BUDGET: BudgetForm,
    Tool.DELIVERY: DeliveryForm,
    Tool.DISTRICTS: DistrictsForm,
    Tool.SPACING: SpacingForm,
    Tool.CAP: CapForm,
}
