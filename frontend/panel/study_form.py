"""A study's settings, in sections of which a first study needs only two."""

from typing import Any

from django import forms
from django.utils import timezone

from frontend.panel.fields import AmountsField, DayField, typed_field
from optim.common.wording import amount
from optim.errors import InputError
from optim.io.streets import read_streets
from surveys.models import Study

MOST_YEARS = 30
# By title: what the section is for, and its fields.
SECTIONS = {
    "The study": ("What citizens are told", ["name", "description", "service", "organiser", "contact"]),
    "Goal and budget": (
        "What makes one plan better than another",
        ["goal", "value_of_use", "budget", "currency", "period", "run_budget", "residents_per_citizen"],
    ),
    "Taking part": (
        "Dates, rounds and comments",
        ["closes_on", "keep_until", "days_between_rounds", "questions_per_round", "takes_comments"],
    ),
    "Fairness": (
        "Rules that every plan keeps, and weights",
        ["min_per_district", "min_spacing", "max_weekly_uses", "weight_by_population", "max_weight"],
    ),
    "Costs over time": ("A contingency, and yearly budgets", ["contingency", "yearly_budgets"]),
    "Method": ("The kind of question, and how answers are learned from", ["mode", "surrogate"]),
    "Map": ("The background, and streets", ["tile_url", "tile_credit", "streets_file", "forget_streets"]),
}
ALWAYS_OPEN = ("The study", "Goal and budget")
HAVE_DEFAULTS = ("questions_per_round", "max_weight", "contingency")


class StudyForm(forms.ModelForm):
    closes_on = DayField(
        label="Last day for answers",
        required=False,
        help_text="After this day the study closes by itself, runs a last round and freezes its report.",
    )
    keep_until = DayField(
        label="Keep personal data until",
        required=False,
        help_text="After this day citizens' trips and answers are erased. Plans and reports remain.",
    )
    yearly_budgets = AmountsField(
        most=MOST_YEARS, required=False, help_text="One amount on each line, the first year first. For the build order."
    )
    streets_file = forms.FileField(
        label="Streets",
        required=False,
        help_text="The streets as GeoJSON lines, so that learning knows the real walk between sites.",
    )
    forget_streets = forms.BooleanField(label="Remove the streets that were uploaded", required=False)

    class Meta:
        model = Study
        fields = [name for _, names in SECTIONS.values() for name in names]
        formfield_callback = typed_field
        widgets = {
            **dict.fromkeys(("service", "goal", "mode"), forms.RadioSelect),
            "description": forms.Textarea({"rows": 4}),
        }
        help_texts = {
            "residents_per_citizen": "For profit and for capacities. If 500 answer for 10,000 likely users, enter 20.",
            "min_per_district": "Counts the districts that the sites name. Leave empty for no rule.",
            "min_spacing": "Leave empty for no rule.",
            "weight_by_population": "Needs districts with their populations. Both plans are shown either way.",
            "max_weight": "So that a few answers from a quiet district cannot decide the plan. The average is 1.",
            "takes_comments": "Nothing is public until a planner has read it.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.before = {name: getattr(self.instance, name, None) for name in ("streets", *self.fields)}
        for name in HAVE_DEFAULTS:
            self.fields[name].required = False
        if not self.instance.streets:
            del self.fields["forget_streets"]

    def lock(self) -> None:
        for name in ("streets_file", "forget_streets"):
            self.fields.pop(name, None)
        for field in self.fields.values():
            field.disabled = True

    def sections(self) -> list[dict[str, Any]]:
        sections = []
        for title, (purpose, names) in SECTIONS.items():
            fields = [self[name] for name in names if name in self.fields]
            unfolded = title in ALWAYS_OPEN or any(field.errors for field in fields)
            sections.append({"title": title, "purpose": purpose, "fields": fields, "open": unfolded})
        return sections

    def save_changes(self) -> list[str]:
        """Saves only what changed, so that a study closed meanwhile stays closed. Returns the changes in words."""
        changed = [name for name, old in self.before.items() if getattr(self.instance, name, None) != old]
        self.instance.save(update_fields=changed)
        return [self._in_words(name) for name in changed]

    def _in_words(self, name: str) -> str:
        """The audit log keeps this, so it gives the old and the new value where they are short."""
        label = str(getattr(Study, name).field.verbose_name)
        if name in ("description", "streets", "yearly_budgets", "tile_url"):
            return label
        old, new = (_shown(value) for value in (self.before[name], getattr(self.instance, name)))
        return f"{label} ({old} → {new})"

    def clean_mode(self) -> str:
        if self.instance.pk and "mode" in self.changed_data and self.instance.citizens.exists():
            raise forms.ValidationError("Citizens have joined, so this cannot change. Create a new study.")
        return self.cleaned_data["mode"]

    def clean(self) -> None:
        for name in HAVE_DEFAULTS:
            if self.cleaned_data.get(name, 0) is None:
                self.cleaned_data[name] = self.before[name]
        self._check_days()
        self._take_streets()

    def _check_days(self) -> None:
        closes = self.cleaned_data.get("closes_on")
        keeps = self.cleaned_data.get("keep_until")
        for name, day in (("closes_on", closes), ("keep_until", keeps)):
            if day and day != self.before[name] and day < timezone.localdate():
                self.add_error(name, "This day has passed. Choose today or a later day.")
        if closes and keeps and keeps <= closes:
            self.add_error("keep_until", "The last round needs the answers. Choose a day after the last day for them.")

    def _take_streets(self) -> None:
        if self.cleaned_data.get("forget_streets"):
            self.instance.streets = None
        if upload := self.cleaned_data.get("streets_file"):
            try:
                geometry = {"type": "MultiLineString", "coordinates": read_streets(upload.read(), upload.name)}
            except InputError as error:
                self.add_error("streets_file", str(error))
            else:
                feature = {"type": "Feature", "properties": {"kind": "street"}, "geometry": geometry}
                self.instance.streets = {"type": "FeatureCollection", "features": [feature]}


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "empty" if value in (None, "") else amount(value) if isinstance(value, float) else str(value)
