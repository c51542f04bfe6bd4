from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveys.models import Site, Study
from surveys.models.answers import RATING_WORDS
from surveys.models.citizens import MOST_TIMES_A_WEEK

MOST_TICKED = 12


class PlaceName(forms.CharField):
    def __init__(self, example: Any, **options: Any) -> None:
        attributes = {"list": "known-places", "placeholder": example, "autocomplete": "off"}
        super().__init__(max_length=60, widget=forms.TextInput(attributes), label_suffix="", **options)

    def to_python(self, value: Any) -> str:
        return " ".join((super().to_python(value) or "").split())


def _times_a_week(label: Any) -> forms.FloatField:
    return forms.FloatField(label=label, label_suffix="", min_value=0.1, max_value=MOST_TIMES_A_WEEK)


class SharingTripForm(forms.Form):
    first = PlaceName(_("home"), label=_("From"))
    second = PlaceName(_("work"), label=_("To"))
    per_week = _times_a_week(_("How many times a week?"))

    def place_names(self) -> list[str]:
        """A round trip has one place."""
        names = (self.cleaned_data["second"], self.cleaned_data["first"])
        return list({name.casefold(): name for name in names if name}.values())[::-1]


class ChargingTripForm(SharingTripForm):
    first = PlaceName(_("home"), label=_("Where does the car stand?"))
    second = PlaceName(_("work"), label=_("Another place that would do as well (optional)"), required=False)
    per_week = _times_a_week(_("How many times a week would you charge?"))


TRIP_FORMS: dict[str, type[SharingTripForm]] = {
    Study.Service.SHARING: SharingTripForm,
    Study.Service.CHARGING: ChargingTripForm,
}


class AnswerForm(forms.Form):
    """`reply` is the button that was pressed: a rating, `none` or `skip`."""

    seen = forms.CharField()
    site = forms.IntegerField(required=False)
    reply = forms.ChoiceField(choices=[(str(value), str(value)) for value in (*RATING_WORDS, "none", "skip")])

    def clean(self) -> None:
        if self.cleaned_data.get("reply") not in ("none", "skip") and self.cleaned_data.get("site") is None:
            self.add_error("site", self.fields["site"].error_messages["required"])

    def site_and_rating(self) -> tuple[int | None, float]:
        reply = self.cleaned_data["reply"]
        return (None, 0.0) if reply == "none" else (self.cleaned_data["site"], float(reply))


class UsesForm(forms.Form):
    """A count for each ticked site, starting from what the citizen last said of it."""

    def __init__(self, sites: list[Site], earlier: dict[int, float], data: Any) -> None:
        super().__init__(data, initial={str(site): f"{times:g}" for site, times in earlier.items()})
        self.fields.update({str(site.pk): _times_a_week(str(site)) for site in sites})

    def uses(self) -> dict[int, float]:
        return {int(site): times for site, times in self.cleaned_data.items()}
