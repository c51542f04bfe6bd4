"""A study's team, edited by email address so that no list of accounts is ever shown."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from frontend.panel.access import plans, study_for
from frontend.panel.auditing import audited
from frontend.panel.layout import Routes, study_page
from optim.errors import InputError
from surveys.models import Member, Study
from surveys.people.teams import find_colleague, remove_member, set_role


class MemberForm(forms.Form):
    email = forms.EmailField(label="Email address", help_text="The address that your colleague signed up with.")
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.ANALYST, widget=forms.RadioSelect)

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        self.study = study

    def clean_email(self) -> str:
        email = self.cleaned_data["email"]
        try:
            self.user = find_colleague(self.study, email)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return email


def team(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = MemberForm(study, request.POST if request.method == "POST" else None)
    if form.is_valid():
        with audited(request) as change:
            member, _ = study.members.get_or_create(user=form.user, defaults={"role": form.cleaned_data["role"]})
            change.confirm(study, f"Added {member} to the team as {member.role}.")
        return redirect("admin:team", study.pk)
    members = study.members.select_related("user").order_by("pk")
    return study_page(request, study, "team", "Team", {"form": form, "members": members, "roles": Member.Role.values})


@require_POST
def change_member(request: HttpRequest, study_key: int, member_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    member = get_object_or_404(study.members, pk=member_key)
    role = request.POST.get("role", "")
    try:
        with audited(request) as change:
            if "remove" in request.POST:
                if remove_member(member):
                    change.confirm(study, f"Removed {member} from the team.")
            elif set_role(member, role):
                change.confirm(study, f"Changed the role of {member} to {role}.")
    except InputError as error:
        messages.error(request, str(error))
    if plans(request, study_key):
        return redirect("admin:team", study.pk)
    return redirect("home")


ROUTES: Routes = {
    "team": ("settings/team/", team),
    "change_member": ("settings/team/<int:member_key>/", change_member),
}
