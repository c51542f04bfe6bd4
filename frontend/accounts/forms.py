import re
from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password
from django.utils.translation import gettext_lazy as _

from surveys.models import Citizen, DeskEntry, PersonalCode, Study
from surveys.people import codes

EMAILED_DIGITS = 8


class PlainForm(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""


class Address(forms.EmailField):
    def __init__(self) -> None:
        widget = forms.EmailInput({"autocomplete": "email", "autocapitalize": "none"})
        super().__init__(label=_("Email address"), max_length=254, widget=widget)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").lower()


class Password(forms.CharField):
    def __init__(self, *, new: bool, **options: Any) -> None:
        widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
        # Stripped, as passwords always were here: a phone's keyboard likes to add a space.
        super().__init__(max_length=1000, widget=widget, validators=[validate_password] if new else [], **options)


class SignInForm(PlainForm):
    login = Address()
    password = Password(new=False, label=_("Password, if you have one"), required=False)


class AddressForm(PlainForm):
    email = Address()


class SignUpForm(AddressForm):
    password1 = Password(
        new=True,
        label=_("Password (optional)"),
        required=False,
        help_text=_("At least 8 characters. Without one, you sign in with a code that we email you."),
    )


class NewPasswordForm(PlainForm):
    password1 = Password(new=True, label=_("New password"), help_text=_("At least 8 characters."))
    password2 = Password(new=True, label=_("The same again"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password2"].validators = []

    def clean_password2(self) -> None:
        if self.cleaned_data.get("password1") not in (None, self.cleaned_data["password2"]):
            raise forms.ValidationError(_("The two passwords differ. Type them again."))


class EmailedCodeForm(PlainForm):
    code = forms.CharField(
        label=_("Code from the email"),
        max_length=100,
        widget=forms.TextInput({"autocomplete": "one-time-code", "inputmode": "numeric", "class": "code"}),
    )

    def clean_code(self) -> str:
        digits = "".join(str(int(digit)) for digit in re.findall(r"\d", self.cleaned_data["code"]))
        if len(digits) != EMAILED_DIGITS:
            raise forms.ValidationError(_("The code has %(count)d digits.") % {"count": EMAILED_DIGITS})
        return digits


class PersonalCodeField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        attributes = {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false", "class": "code"}
        super().__init__(max_length=300, widget=forms.TextInput(attributes), **options)

    def clean(self, value: Any) -> str:
        code = codes.tidy(text := super().clean(value))
        if text and len(code) != codes.LENGTH:
            message = _("A personal code has %(length)d letters and digits. This has %(count)d.")
            raise forms.ValidationError(message % {"length": codes.LENGTH, "count": len(code)})
        return code


class PersonalCodeForm(PlainForm):
    code = PersonalCodeField(label=_("Personal code"), help_text=_("Capitals, spaces and dashes do not matter."))


class EraseForm(PlainForm):
    sure = forms.BooleanField(label=_("I understand that this cannot be undone"))


class DeskForm(PlainForm):
    channel = forms.ChoiceField(
        label=_("The answers came"),
        choices=[(Citizen.Channel.PAPER, _("On paper")), (Citizen.Channel.PHONE, _("By phone"))],
        initial=Citizen.Channel.PAPER,
        widget=forms.RadioSelect,
    )
    reference = forms.CharField(
        label=_("Form number (optional)"),
        max_length=40,
        required=False,
        help_text=_("Write the same number on the paper, to find the entry again. Never enter a name."),
        widget=forms.TextInput({"autocomplete": "off"}),
    )
    code = PersonalCodeField(label=_("Personal code, if they give one"), required=False)

    def __init__(self, study: Study, data: Any) -> None:
        super().__init__(data)
        self.study = study
        if study.districts.exists():
            self.fields["district"] = forms.ModelChoiceField(
                study.districts.all(), label=_("District where they live"), required=False, empty_label=_("Not given")
            )

    def clean_reference(self) -> str:
        reference = self.cleaned_data["reference"]
        if reference and DeskEntry.objects.filter(citizen__study=self.study, reference__iexact=reference).exists():
            raise forms.ValidationError(_("A form with this number has been entered already. Find it below."))
        return reference

    def clean_code(self) -> PersonalCode | None:
        if not self.cleaned_data["code"]:
            return None
        code = codes.find_code(self.cleaned_data["code"])
        if code is None or code.revoked or code.batch.study_id != self.study.pk:
            raise forms.ValidationError(_("This is not a valid code of this study. Check it against the form."))
        return code
