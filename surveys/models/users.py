from functools import cached_property

from django.contrib.auth.models import AbstractUser


class User(AbstractUser):
    """An account. `is_staff` lets it create studies; all else follows from a study's team."""

    def __str__(self) -> str:
        return self.email or self.username

    def get_full_name(self) -> str:
        """The panel shows this. A username is a random key."""
        return super().get_full_name() or self.email.partition("@")[0]

    @cached_property
    def may_use_panel(self) -> bool:
        return self.is_active and (self.is_staff or self.memberships.exists())
