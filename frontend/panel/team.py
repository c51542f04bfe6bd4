"""A study's team, edited by email address so that no list of accounts is ever shown."""

from typing import Any

from allauth.account.models import EmailAddress
from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from frontend.panel.access import plans, study_for
from frontend.panel.shell import Routes, study_page
from surveys.models import Member, Study


class MemberForm(forms.Form):
    email = forms.EmailField(label="Email address", help_text="The address that your colleague signed up with.")
    role = forms.ChoiceField(choices=Member.Role.choices, initial=Member.Role.ANALYST, widget=forms.RadioSelect)

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        self.study = study

    def clean_email(self) -> str:
        # Anyone can sign up with a colleague's address, so only a confirmed one says who they are.
        email = self.cleaned_data["email"]
        address = EmailAddress.objects.filter(email__iexact=email, verified=True, user__is_active=True).first()
        if address is None:
            raise forms.ValidationError(
                "No account has confirmed this address. Ask your colleague to sign up and to confirm it first."
            )
        if self.study.members.filter(user=address.user).exists():
            raise forms.ValidationError("This person is on the team already. Change their role in the list.")
        self.user = address.user
        return email


def team(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    form = MemberForm(study, request.POST if request.method == "POST" else None)
    if form.is_valid():
        member, _ = study.members.get_or_create(user=form.user, defaults={"role": form.cleaned_data["role"]})
        messages.success(request, f"Added {member} to the team as {member.role}.")
        return redirect("admin:team", study.pk)
    members = study.members.select_related("user").order_by("pk")
    return study_page(request, study, "team", "Team", {"form": form, "members": members, "roles": Member.Role.values})


@require_POST
def change_member(request: HttpRequest, study_key: int, member_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    role = None if "remove" in request.POST else request.POST.get("role", "")
    with transaction.atomic():
        # The lock keeps two planners from removing each other at once.
        planners = list(study.members.select_for_update().filter(role=Member.Role.PLANNER).order_by("pk"))
        member = get_object_or_404(study.members, pk=member_key)
        if role not in (None, *Member.Role.values):
            messages.error(request, "Choose one of the roles in the list.")
        elif planners == [member] and role != Member.Role.PLANNER:
            messages.error(request, "A study needs at least one planner. Appoint another first.")
        elif role is None:
            messages.success(request, f"Removed {member} from the team.")
            member.delete()
        elif role != member.role:
            study.members.filter(pk=member.pk).update(role=role)
            messages.success(request, f"Changed the role of {member} to {role}.")
    if plans(request, study_key):
        return redirect("admin:team", study.pk)
    return redirect("home")


ROUTES: Routes = {
    "team": ("settings/team/", team),
    "change_member": ("settings/team/<int:member_key>/", change_member),
}
