from django.db import migrations, models
from django.db.migrations.state import StateApps


def give_reports_a_status(apps: StateApps, schema_editor: object) -> None:
    reports = apps.get_model("surveys", "FinalReport").objects
    reports.exclude(failure="").update(status="failed")
    reports.exclude(number=None).update(status="done", finished=models.F("frozen"))


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0003_one_task"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="boundsearch",
            name="heartbeat",
        ),
        migrations.RemoveField(
            model_name="decisionpart",
            name="heartbeat",
        ),
        migrations.RemoveField(
            model_name="evaluation",
            name="heartbeat",
        ),
        migrations.RemoveField(
            model_name="round",
            name="announced",
        ),
        migrations.RemoveField(
            model_name="round",
            name="heartbeat",
        ),
        migrations.RemoveField(
            model_name="screening",
            name="heartbeat",
        ),
        migrations.AddField(
            model_name="decisionpart",
            name="failure",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="decisionpart",
            name="finished",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="finalreport",
            name="attempts",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="finalreport",
            name="finished",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="finalreport",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="boundsearch",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="decisionpart",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="decisionrun",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="evaluation",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="round",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="screening",
            name="status",
            field=models.CharField(
                choices=[
                    ("draft", "Not started"),
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                default="queued",
                max_length=20,
            ),
        ),
        migrations.RunPython(give_reports_a_status),
    ]
