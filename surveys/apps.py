from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"
    verbose_name = "Planning"

    def ready(self) -> None:
        # These listen for rounds that finish.
        from surveys.analysis import launch  # noqa: F401
