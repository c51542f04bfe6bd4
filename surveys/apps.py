from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"
    verbose_name = "Planning"

    def ready(self) -> None:
        # These listen for rounds that finish.
        from surveys import lifecycle, notices  # noqa: F401
        from surveys.analysis import launch  # noqa: F401
