"""A study's team, edited by email address so that no list of accounts is ever shown."""

from typing import Any

from django import forms
from django.http import HttpRequest
from unfold.admin import TabularInline
from unfold.widgets import UnfoldAdminEmailInputWidget

from surveys.accounts import find_account
from surveys.admin.access import plans
from surveys.models import Member, Study


class MemberForm(forms.ModelForm):
    email = forms.EmailField(widget=UnfoldAdminEmailInputWidget)

    class Meta:
        model = Member
        fields = ["email", "role"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["email"] = self.instance.user.email
            self.fields["email"].disabled = True

    def clean_email(self) -> str:
        email = self.cleaned_data["email"]
        if not self.instance.pk:
            user = find_account(email)
            if user is None:
                raise forms.ValidationError("No account has this address. Ask your colleague to sign up first.")
            self.instance.user = user
        return email


class TeamFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        if any(self.errors):
            return
        staying = [f.instance for f in self.forms if f.cleaned_data and not f.cleaned_data.get("DELETE")]
        if len({member.user_id for member in staying}) < len(staying):
            raise forms.ValidationError("Someone is on the team twice. Remove one of their rows.")
        if not any(member.role == Member.Role.PLANNER for member in staying):
            raise forms.ValidationError("A study needs at least one planner.")


class TeamInline(TabularInline):
    model = Member
    form = MemberForm
    formset = TeamFormSet
    extra = 0
    hide_title = True
    verbose_name_plural = "Team"

    def has_view_permission(self, request: HttpRequest, obj: Study | None = None) -> bool:
        # Django asks without a study before it loads the rows, which it then narrows to the study.
        return obj is None or plans(request, obj.pk)

    def has_change_permission(self, request: HttpRequest, obj: Study | None = None) -> bool:
        return obj is not None and plans(request, obj.pk)

    has_add_permission = has_delete_permission = has_change_permission
