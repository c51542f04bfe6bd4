from django.apps import AppConfig


class SurveysConfig(AppConfig):
    name = "surveys"
    verbose_name = "Planning"

    def ready(self) -> None:
        import surveys.notices  # noqa: F401  (it listens for finished rounds)
