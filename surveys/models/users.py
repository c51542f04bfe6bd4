from functools import cached_property
from typing import Any

from django.contrib.auth.models import AbstractUser
from django.contrib.sessions.models import Session
from django.db import models
from django.db.models.functions import Lower


class User(AbstractUser):
    """An account. `is_staff` lets it create studies; all else follows from a study's team.

    An address reaches `email` only once its owner has proved it, so that typing someone's address takes nothing
    from them. Until then it is a claim, which any number of accounts may make.
    """

    claimed_email = models.EmailField(blank=True, default="", db_index=True)
    # The same for all spellings of a proven address.
    mailbox = models.CharField(max_length=254, blank=True, default="", db_index=True)
    # Set on a guest who signed in to an account with other answers, until they choose between the two.
    spare_of = models.ForeignKey("self", models.CASCADE, null=True, blank=True, related_name="spares")

    class Meta:
        verbose_name = "user"
        verbose_name_plural = "users"
        indexes = [models.Index(Lower("email"), name="user_by_email")]

    def __str__(self) -> str:
        return self.email or self.username

    def save(self, *args: Any, **kwargs: Any) -> None:
        # Answers trust the session alone, so it must end here rather than when the account is next read.
        locked = self.pk is not None and (getattr(self, "_password", None) is not None or not self.is_active)
        super().save(*args, **kwargs)
        if locked:
            self.sign_out_everywhere()

    def get_full_name(self) -> str:
        """The panel shows this. A username is a random key."""
        return super().get_full_name() or self.email.partition("@")[0]

    @cached_property
    def in_a_team(self) -> bool:
        """The query that finds a request's account annotates this, which spares every page another."""
        return self.memberships.exists()

    @property
    def may_use_panel(self) -> bool:
        return self.is_active and (self.is_staff or self.in_a_team)

    def sign_out_everywhere(self) -> None:
        Session.objects.filter(sign_in__user=self).delete()


class SignIn(models.Model):
    """Whose a session is. Django's own table cannot be searched by account."""

    session = models.OneToOneField(Session, models.CASCADE, primary_key=True, related_name="sign_in")
    user = models.ForeignKey(User, models.CASCADE, related_name="sign_ins")

    def __str__(self) -> str:
        return f"A session of account {self.user_id}"
