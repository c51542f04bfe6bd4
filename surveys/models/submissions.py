from django.db import models


class Submission(models.Model):
    """A form that was sent lately, and the response that it got: see frontend/web/repeated_forms.py."""

    key = models.CharField(max_length=40, primary_key=True)  # a keyed hash of all that was sent
    received = models.DateTimeField(db_index=True)
    # Encrypted under all that was sent, which only the sender has. None while the form is being handled.
    response = models.BinaryField(null=True)

    def __str__(self) -> str:
        return self.key
