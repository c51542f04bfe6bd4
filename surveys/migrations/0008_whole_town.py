"""Studies become samples of a town, and can have population grids. Stored rounds keep their inputs."""

from typing import Any

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


def keep_simulated_towns_whole(apps: Any, schema_editor: Any) -> None:
    """Simulated citizens were generated as the whole town, and their plans are scored as such."""
    apps.get_model("surveys", "Study").objects.filter(citizens__simulated=True).update(everyone_takes_part=True)


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0007_outlook_index_and_old_tokens"),
    ]

    operations = [
        migrations.CreateModel(
            name="SimulatedTown",
            fields=[
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="surveys.study",
                    ),
                ),
                ("places", models.JSONField()),
                ("trips", models.JSONField()),
            ],
        ),
        migrations.AddField(
            model_name="round",
            name="fingerprint",
            field=models.JSONField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="everyone_takes_part",
            field=models.BooleanField(default=False, verbose_name="everyone concerned takes part"),
        ),
        migrations.AddField(
            model_name="study",
            name="silence_weight",
            field=models.FloatField(
                default=1,
                validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1)],
                verbose_name="how far silence counts as lack of interest",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="town_demand",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(1000000000000.0),
                ],
                verbose_name="the whole town's uses in one period",
            ),
        ),
        migrations.CreateModel(
            name="PopulationGrid",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("residents", "Residents"), ("destinations", "Destinations")], max_length=20
                    ),
                ),
                ("source", models.CharField(max_length=255)),
                ("uploaded", models.DateTimeField(auto_now=True)),
                ("packed", models.BinaryField()),
                ("digest", models.CharField(max_length=64)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="grids", to="surveys.study"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("study", "kind"), name="one_grid_of_each_kind")],
            },
        ),
        migrations.RunPython(keep_simulated_towns_whole, migrations.RunPython.noop),
    ]
