from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from surveys.models import Comment
from surveys.models.comments import LONGEST_COMMENT


class WordsField(forms.CharField):
    widget = forms.Textarea({"rows": 5})

    def to_python(self, value: Any) -> str:
        """Browsers count a line break as one character, and send two."""
        return (super().to_python(value) or "").replace("\r\n", "\n")


def _text(label: Any) -> WordsField:
    note = _("Leave out names and addresses. The planners read it first, and may publish it without your name.")
    return WordsField(label=label, label_suffix="", max_length=LONGEST_COMMENT, help_text=note)


class CommentForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("What would you like to do?"),
        label_suffix="",
        choices=[(Comment.Kind.COMMENT, _("Comment on this site")), (Comment.Kind.OBJECTION, _("Object to this site"))],
        initial=Comment.Kind.COMMENT,
        widget=forms.RadioSelect({"class": "options"}),
    )
    text = _text(_("Your words"))


class SuggestionForm(forms.Form):
    spot = forms.CharField(
        label=_("Where is it?"),
        label_suffix="",
        help_text=_("A street corner or a landmark. With a pin on the map, you may leave this empty."),
        max_length=200,
        required=False,
    )
    lat = forms.FloatField(min_value=-90, max_value=90, required=False, widget=forms.HiddenInput)
    lon = forms.FloatField(min_value=-180, max_value=180, required=False, widget=forms.HiddenInput)
    text = _text(_("Why would it be a good site?"))

    def clean(self) -> None:
        given = self.cleaned_data
        given["spot"] = " ".join(given.get("spot", "").split())
        if given.get("lat") is None or given.get("lon") is None:
            given.update(lat=None, lon=None)
            if not given["spot"] and "spot" not in self.errors:
                self.add_error("spot", _("Say where it is, or set a pin on the map."))
