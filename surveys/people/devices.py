"""A study's shared devices, such as a computer in a library."""

import secrets

from django.db import transaction

from optim.errors import InputError
from surveys.models import SharedDevice
from surveys.people.counting import recount

MOST_DEVICES = 200


def add_device(device: SharedDevice) -> None:
    """Save a new device, with a link that sets its browser up."""
    if device.study.devices.count() >= MOST_DEVICES:
        raise InputError(f"A study can have up to {MOST_DEVICES} shared devices.")
    device.save()
    renew_invitation(device)


def renew_invitation(device: SharedDevice) -> None:
    device.invitation = secrets.token_hex(12)
    device.save(update_fields=["invitation"])


@transaction.atomic
def save_device(device: SharedDevice) -> None:
    """Save a device's name and whether its guests count, which holds for its earlier guests too."""
    device.save(update_fields=["name", "counts"])
    recount(device.study.citizens.filter(device_visit__device=device))


def retire_device(device: SharedDevice) -> None:
    SharedDevice.objects.filter(pk=device.pk).update(retired=True, invitation="")
