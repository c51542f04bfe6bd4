from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"
    verbose_name = "Planning"

    def ready(self) -> None:
        # Both listen for rounds that finish.
        from surveys import lifecycle, notices  # noqa: F401
