"""Form fields that read numbers and days as people type them: 1.200,50 € is 1200.5, and 1,200 is asked about."""

import re
import sys
from typing import Any

from django import forms
from django.db import models

from optim.common.schema import LARGEST_AMOUNT
from optim.io.numbers import read_amounts
from optim.io.tables import Table


def read_number(text: str, *, whole: bool = False) -> float | None:
    text = text.strip()
    negative = len(text) > 1 and text[0] in "-−"
    table = Table("", {"number": ""}, {"number": [text[1:] if negative else text]}, "row", [1])
    (value,) = read_amounts(table, "number", most=sys.float_info.max, whole=whole)
    if table.faults:
        fault = table.faults[0].partition(": ")[2]
        raise forms.ValidationError("This number is too large." if "above the limit" in fault else fault, "invalid")
    return -value if negative and value else value


def write_number(value: float) -> str:
    """A spelling that `read_number` reads back as it is."""
    text = repr(float(value)).removesuffix(".0")
    return text + "0" if re.search(r"\.\d{3}$", text) else text


class _Typed(forms.Field):
    widget = forms.TextInput
    whole = False

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "numeric" if self.whole else "decimal", "autocomplete": "off"}

    def prepare_value(self, value: Any) -> Any:
        return write_number(value) if isinstance(value, float) else value

    def to_python(self, value: Any) -> Any:
        number = read_number(value, whole=self.whole) if isinstance(value, str) else value
        return super().to_python(number)


class NumberField(_Typed, forms.FloatField):
    """In place of Django's FloatField."""


class WholeNumberField(_Typed, forms.IntegerField):
    """In place of Django's IntegerField."""

    whole = True


class AmountsField(forms.Field):
    """A list of amounts, one on each line."""

    widget = forms.Textarea({"rows": 3})

    def __init__(self, *, most: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.most = most

    def prepare_value(self, value: Any) -> Any:
        return "\n".join(map(write_number, value)) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[float]:
        lines = [line for line in re.split(r"[\n;]", self.prepare_value(value) or "") if line.strip()]
        if len(lines) > self.most:
            raise forms.ValidationError(f"Enter at most {self.most} amounts.")
        amounts = []
        for line in lines:
            amount = read_number(line)
            if amount is None or not 0 <= amount <= LARGEST_AMOUNT:
                raise forms.ValidationError(f"Each line needs an amount from 0 to {LARGEST_AMOUNT:,.0f}.")
            amounts.append(amount)
        return amounts


class DayField(forms.DateField):
    """Slashes are not read, because 3/4/2030 is another day in Boston than in Bristol."""

    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]
    default_error_messages = {"invalid": "Write the day like 2030-03-31, 31.3.2030 or 31 March 2030."}


def typed_field(field: models.Field, **kwargs: Any) -> forms.Field | None:
    """As a ModelForm's `Meta.formfield_callback`, this gives it these fields."""
    if isinstance(field, models.FloatField):
        kwargs["form_class"] = NumberField
    elif isinstance(field, models.IntegerField) and not field.choices:
        kwargs["form_class"] = WholeNumberField
    return field.formfield(**kwargs)
