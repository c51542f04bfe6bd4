"""A study's shared devices."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from frontend.panel.access import study_for
from frontend.panel.auditing import audited
from frontend.panel.layout import study_page
from frontend.panel.outdated_pages import overwrite_warning
from frontend.panel.people.codes import public_link, qr_code
from frontend.panel.people.forms import DeviceForm
from optim.errors import InputError
from surveys.models import SharedDevice
from surveys.people.devices import add_device, renew_invitation, retire_device, save_device


def _rule(device: SharedDevice) -> str:
    return "Its guests count" + (" as they are." if device.counts else " once they confirm who they are.")


def new_device(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    device = SharedDevice(study=study)
    form = DeviceForm(request.POST if request.method == "POST" else None, instance=device)
    if form.is_valid():
        try:
            with audited(request) as change:
                add_device(device)
                change.confirm(study, f"Added the shared device “{device}”. {_rule(device)}")
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return redirect("admin:shared_device", study.pk, device.pk)
    return study_page(request, study, "people/device", "Add a shared device", {"form": form})


def device_page(request: HttpRequest, study_key: int, key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    device = get_object_or_404(study.devices, pk=key)
    if warning := overwrite_warning(request, study, device, f"The device {device}"):
        return warning
    action = request.POST.get("action")
    form = DeviceForm(request.POST if action == "save" else None, instance=device)
    if action == "invite" and not device.retired:
        with audited(request) as change:
            renew_invitation(device)
            change.confirm(study, f"Made a new set-up link for the shared device “{device}”.")
    elif action == "retire":
        with audited(request) as change:
            retire_device(device)
            change.confirm(study, f"Retired the shared device “{device}”.")
    elif form.is_valid():
        with audited(request) as change:
            save_device(device)
            change.confirm(study, f"Saved the shared device “{device}”. {_rule(device)}")
    else:
        link = public_link(request, reverse("device_set_up", args=[device.invitation])) if device.invitation else ""
        context = {"form": form, "device": device, "link": link, "qr": link and qr_code(link)}
        return study_page(request, study, "people/device", f"Shared device: {device}", context)
    return redirect("admin:shared_device", study.pk, key)
