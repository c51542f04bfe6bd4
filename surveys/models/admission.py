"""The ways into a study besides an email address: personal codes, shared devices and clerks."""

from django.db import models

from surveys.models.citizens import Citizen
from surveys.models.districts import District
from surveys.models.studies import Study
from surveys.models.users import User


def letter_number(batch_key: int, number: int) -> str:
    # Without the L, a spreadsheet would take 3-12 for a date.
    return f"L{batch_key}-{number}"


class Admission(models.Model):
    """Who counts in a study. With no such row, every confirmed account does."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="admission")
    codes_only = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Admission to study {self.pk}"


class CodeBatch(models.Model):
    study = models.ForeignKey(Study, models.CASCADE, related_name="code_batches")
    name = models.CharField(max_length=100)
    district = models.ForeignKey(District, models.SET_NULL, null=True, blank=True, related_name="code_batches")
    size = models.PositiveIntegerField()
    made = models.DateTimeField(auto_now_add=True)
    # With the server's secret key, this gives the codes. It is wiped once they are printed.
    seed = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class PersonalCode(models.Model):
    batch = models.ForeignKey(CodeBatch, models.CASCADE, related_name="codes")
    number = models.PositiveIntegerField()  # printed on the letter
    digest = models.CharField(max_length=32, unique=True)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="codes")  # none: not used yet
    revoked = models.BooleanField(default=False)

    def __str__(self) -> str:
        return letter_number(self.batch_id, self.number)


class SharedDevice(models.Model):
    """A browser that many people use, such as one in a library."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="devices")
    name = models.CharField(max_length=100)
    counts = models.BooleanField(default=False)  # whether its guests count with no email address or code
    retired = models.BooleanField(default=False)
    # Part of the link that sets a browser up. It is wiped on use, so the browser's history is of no use.
    invitation = models.CharField(max_length=40, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name


class DeviceVisit(models.Model):
    citizen = models.OneToOneField(Citizen, models.CASCADE, primary_key=True, related_name="device_visit")
    device = models.ForeignKey(SharedDevice, models.CASCADE, related_name="visits")

    def __str__(self) -> str:
        return f"Visit of citizen {self.pk}"


class DeskEntry(models.Model):
    """Says that a clerk entered this citizen's answers."""

    citizen = models.OneToOneField(Citizen, models.CASCADE, primary_key=True, related_name="desk_entry")
    clerk = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")
    reference = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return f"Entry {self.pk}"
