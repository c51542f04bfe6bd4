"""A study's shared devices."""

import secrets

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from frontend.panel.access import study_for
from frontend.panel.people.codes import public_link, qr_code
from frontend.panel.people.forms import DeviceForm
from frontend.panel.shell import study_page
from surveys.models import SharedDevice
from surveys.people.counting import recount

MOST_DEVICES = 200


def _rule(device: SharedDevice) -> str:
    return "Its guests count" + (" as they are." if device.counts else " once they confirm who they are.")


def new_device(request: HttpRequest, study_key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    device = SharedDevice(study=study, invitation=secrets.token_hex(12))
    form = DeviceForm(request.POST if request.method == "POST" else None, instance=device)
    if form.is_bound and study.devices.count() >= MOST_DEVICES:
        form.add_error(None, f"A study can have up to {MOST_DEVICES} shared devices.")
    if not form.is_valid():
        return study_page(request, study, "people/device", "Add a shared device", {"form": form})
    form.save()
    messages.success(request, f"Added the shared device “{device}”. {_rule(device)}")
    return redirect("admin:shared_device", study.pk, device.pk)


def device_page(request: HttpRequest, study_key: int, key: int) -> HttpResponse:
    study = study_for(request, study_key, to_change=True)
    device = get_object_or_404(study.devices, pk=key)
    action = request.POST.get("action")
    form = DeviceForm(request.POST if action == "save" else None, instance=device)
    if action == "invite" and not device.retired:
        study.devices.filter(pk=key).update(invitation=secrets.token_hex(12))
        messages.success(request, f"Made a new set-up link for the shared device “{device}”.")
    elif action == "retire":
        study.devices.filter(pk=key).update(retired=True, invitation="")
        messages.success(request, f"Retired the shared device “{device}”.")
    elif form.is_valid():
        with transaction.atomic():
            device.save(update_fields=["name", "counts"])
            recount(study.citizens.filter(device_visit__device=device))
        messages.success(request, f"Saved the shared device “{device}”. {_rule(device)}")
    else:
        link = public_link(request, reverse("device_set_up", args=[device.invitation])) if device.invitation else ""
        context = {"form": form, "device": device, "link": link, "qr": link and qr_code(link)}
        return study_page(request, study, "people/device", f"Shared device: {device}", context)
    return redirect("admin:shared_device", study.pk, key)
