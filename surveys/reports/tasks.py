from django_tasks import task


@task()
def freeze_report(report_key: int) -> None:
    from surveys.reports.freezing import freeze

    freeze(report_key)
