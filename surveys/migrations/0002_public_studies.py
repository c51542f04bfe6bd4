import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import surveys.models.analysis


class Migration(migrations.Migration):
    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
        ("sessions", "0001_initial"),
        ("surveys", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Admission",
            fields=[
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="admission",
                        serialize=False,
                        to="surveys.study",
                    ),
                ),
                ("codes_only", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Adoption",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("decided_by", models.CharField(max_length=200)),
                ("decided_on", models.DateField()),
                ("note", models.TextField(blank=True, max_length=5000)),
                ("sites", models.JSONField(default=list)),
            ],
        ),
        migrations.CreateModel(
            name="ApiToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60)),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("created", models.DateTimeField(auto_now_add=True)),
                ("expires", models.DateTimeField()),
                ("last_used", models.DateField(null=True)),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("who", models.CharField(blank=True, max_length=254)),
                ("at", models.DateTimeField(auto_now_add=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[("change", "Change"), ("download", "Download"), ("api", "API")],
                        default="change",
                        max_length=10,
                    ),
                ),
                ("route", models.CharField(blank=True, max_length=100)),
                ("text", models.TextField()),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="BoundSearch",
            fields=[
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Waiting"), ("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        db_index=True,
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("heartbeat", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("finished", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
                (
                    "round",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="bound_search",
                        serialize=False,
                        to="surveys.round",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Chore",
            fields=[
                ("name", models.CharField(max_length=200, primary_key=True, serialize=False)),
                ("due", models.DateTimeField(default=django.utils.timezone.now)),
                ("holder", models.CharField(blank=True, max_length=64)),
                ("failing", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="CodeBatch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("size", models.PositiveIntegerField()),
                ("made", models.DateTimeField(auto_now_add=True)),
                ("seed", models.CharField(blank=True, max_length=64)),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Comment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("comment", "Comment"), ("objection", "Objection"), ("suggestion", "Suggestion")],
                        max_length=20,
                    ),
                ),
                ("spot", models.CharField(blank=True, max_length=200)),
                ("lat", models.FloatField(blank=True, null=True)),
                ("lon", models.FloatField(blank=True, null=True)),
                ("text", models.TextField(max_length=1000)),
                ("written", models.DateTimeField(auto_now_add=True)),
                (
                    "state",
                    models.CharField(
                        choices=[("new", "Waiting for review"), ("public", "Published"), ("hidden", "Not published")],
                        default="new",
                        max_length=10,
                    ),
                ),
                ("response", models.TextField(blank=True, max_length=2000)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[("excluded", "The site was excluded"), ("adopted", "Adopted as a candidate")],
                        max_length=10,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="DecisionCitizen",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("counted", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="DecisionPart",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveSmallIntegerField()),
                ("last", models.BooleanField(default=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("heartbeat", models.DateTimeField()),
                ("stage", models.CharField(blank=True, max_length=100)),
                ("result", models.JSONField(null=True)),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="DecisionRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "tool",
                    models.CharField(
                        choices=[
                            ("what-if", "What if"),
                            ("why", "Why this site?"),
                            ("budget", "Value against budget"),
                            ("districts", "Stations in every district"),
                            ("spacing", "Spacing between stations"),
                            ("cap", "A cap on one citizen's weight"),
                            ("delivery", "What if a site falls through?"),
                            ("exclusion", "Excluding citizens"),
                        ],
                        max_length=20,
                    ),
                ),
                ("summary", models.CharField(max_length=300)),
                ("arguments", models.JSONField(default=dict)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("queued", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("started", models.DateTimeField(auto_now_add=True)),
                ("finished", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="DeskEntry",
            fields=[
                (
                    "citizen",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="desk_entry",
                        serialize=False,
                        to="surveys.citizen",
                    ),
                ),
                ("reference", models.CharField(blank=True, max_length=40)),
            ],
        ),
        migrations.CreateModel(
            name="DeviceVisit",
            fields=[
                (
                    "citizen",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="device_visit",
                        serialize=False,
                        to="surveys.citizen",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="District",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                ("population", models.PositiveIntegerField()),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Erasure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("citizen_key", models.BigIntegerField(null=True)),
                ("sent", models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name="Evaluation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Waiting"), ("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        db_index=True,
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("heartbeat", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("finished", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
                ("surrogate", models.CharField(max_length=40)),
            ],
        ),
        migrations.CreateModel(
            name="FinalReport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField(null=True)),
                ("frozen", models.DateTimeField(null=True)),
                ("content", models.JSONField(default=dict)),
                ("published", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["-number"],
            },
        ),
        migrations.CreateModel(
            name="PendingImport",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("token", models.CharField(max_length=32)),
                ("name", models.CharField(max_length=255)),
                ("data", models.BinaryField()),
                ("options", models.JSONField(default=dict)),
                ("uploaded", models.DateTimeField(auto_now=True)),
            ],
        ),
        migrations.CreateModel(
            name="PersonalCode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                ("digest", models.CharField(max_length=32, unique=True)),
                ("revoked", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="PlaceOutlook",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rating", models.FloatField()),
                ("said", models.BooleanField()),
            ],
        ),
        migrations.CreateModel(
            name="PseudonymKey",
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
                ("secret", models.CharField(default=surveys.models.analysis.new_secret, max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("name", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("seen", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="QueuedMail",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("sender", models.TextField()),
                ("recipient", models.TextField()),
                ("packed", models.BinaryField()),
                ("bulk", models.BooleanField(default=False)),
                ("queued", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("due", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Screening",
            fields=[
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Waiting"), ("running", "Running"), ("done", "Done"), ("failed", "Failed")],
                        db_index=True,
                        default="queued",
                        max_length=20,
                    ),
                ),
                ("heartbeat", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("finished", models.DateTimeField(null=True)),
                ("failure", models.TextField(blank=True)),
                ("result", models.JSONField(default=dict)),
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="screening",
                        serialize=False,
                        to="surveys.study",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SharedDevice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("counts", models.BooleanField(default=False)),
                ("retired", models.BooleanField(default=False)),
                ("invitation", models.CharField(blank=True, max_length=40)),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="SharedSecret",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="SignIn",
            fields=[
                (
                    "session",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="sign_in",
                        serialize=False,
                        to="sessions.session",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SiteGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=200, verbose_name="id")),
                (
                    "connection_cost",
                    models.FloatField(
                        default=0,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(1000000000000.0),
                        ],
                    ),
                ),
                ("max_points", models.PositiveIntegerField(blank=True, null=True, verbose_name="most points")),
            ],
            options={
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="SitesVersion",
            fields=[
                (
                    "study",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="sites_version",
                        serialize=False,
                        to="surveys.study",
                    ),
                ),
                ("token", models.CharField(max_length=16)),
            ],
        ),
        migrations.CreateModel(
            name="Suspicion",
            fields=[
                (
                    "citizen",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="suspicion",
                        serialize=False,
                        to="surveys.citizen",
                    ),
                ),
                (
                    "kind",
                    models.CharField(choices=[("copied", "Looks copied"), ("random", "Looks random")], max_length=10),
                ),
                ("group", models.PositiveIntegerField(null=True)),
                ("strength", models.FloatField()),
                ("evidence", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                ("key", models.CharField(max_length=40, primary_key=True, serialize=False)),
                ("count", models.PositiveIntegerField()),
                ("ends", models.BigIntegerField(db_index=True)),
            ],
        ),
        migrations.AddField(
            model_name="answer",
            name="superseded",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="citizen",
            name="channel",
            field=models.CharField(
                choices=[
                    ("web", "Online"),
                    ("shared", "On a shared device"),
                    ("paper", "On paper"),
                    ("phone", "By phone"),
                ],
                default="web",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="citizen",
            name="confirmed",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="citizen",
            name="excluded",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="citizen",
            name="language",
            field=models.CharField(blank=True, max_length=10),
        ),
        migrations.AddField(
            model_name="citizen",
            name="told_of_round",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="citizen",
            name="wants_email",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="mapquestion",
            name="closed",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="mapquestion",
            name="follow_up",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="question",
            name="closed",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="question",
            name="follow_up",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="report",
            name="superseded",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="round",
            name="announced",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="round",
            name="attempts",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="round",
            name="contested",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="round",
            name="coverage",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="round",
            name="doubtful",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="round",
            name="final",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="round",
            name="published",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="round",
            name="repeatable",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="round",
            name="weighting",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="roundinputs",
            name="revision",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="site",
            name="capacity",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000000000000.0),
                ],
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="cost_basis",
            field=models.CharField(
                choices=[("default", "Default"), ("estimate", "Estimate"), ("quote", "Quote")],
                default="estimate",
                max_length=10,
                verbose_name="the cost is a",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="cost_high",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000000000000.0),
                ],
                verbose_name="highest cost to build",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="cost_low",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000000000000.0),
                ],
                verbose_name="lowest cost to build",
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="measured_use",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1000000000000.0),
                ],
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="points",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="site",
            name="sizes",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="study",
            name="closes_on",
            field=models.DateField(blank=True, null=True, verbose_name="last day for answers"),
        ),
        migrations.AddField(
            model_name="study",
            name="contact",
            field=models.CharField(blank=True, help_text="Where citizens can reach you.", max_length=200),
        ),
        migrations.AddField(
            model_name="study",
            name="contingency",
            field=models.FloatField(
                default=0,
                help_text="The share of the budget that plans leave unspent, for costs that rise.",
                validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(90)],
                verbose_name="contingency, in percent",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="days_between_rounds",
            field=models.PositiveSmallIntegerField(
                blank=True,
                help_text="Leave empty to launch rounds by hand.",
                null=True,
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(365)],
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="keep_until",
            field=models.DateField(
                blank=True,
                help_text="After this day only totals remain.",
                null=True,
                verbose_name="keep personal data until",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="max_weekly_uses",
            field=models.FloatField(
                blank=True,
                help_text="Someone who claims more has all their trips scaled down to this.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(10000),
                ],
                verbose_name="uses a week that count for one citizen, at most",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="max_weight",
            field=models.FloatField(
                default=5,
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(100)],
                verbose_name="largest weight of one citizen",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="min_per_district",
            field=models.PositiveSmallIntegerField(
                blank=True,
                null=True,
                validators=[django.core.validators.MaxValueValidator(1000)],
                verbose_name="stations in every district, at least",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="min_spacing",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(100000),
                ],
                verbose_name="metres between stations, at least",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="organiser",
            field=models.CharField(
                blank=True, help_text="Who runs the study and answers for its data.", max_length=200
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="questions_per_round",
            field=models.PositiveSmallIntegerField(
                default=10,
                validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(200)],
                verbose_name="questions per person and round",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="state",
            field=models.CharField(
                choices=[("draft", "Draft"), ("open", "Open"), ("closed", "Closed")],
                default="open",
                editable=False,
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="takes_comments",
            field=models.BooleanField(default=False, verbose_name="take comments, objections and suggestions"),
        ),
        migrations.AddField(
            model_name="study",
            name="weight_by_population",
            field=models.BooleanField(
                default=False, verbose_name="recommend the plan that is weighted to the population"
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="yearly_budgets",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="user",
            name="claimed_email",
            field=models.EmailField(blank=True, db_index=True, default="", max_length=254),
        ),
        migrations.AddField(
            model_name="user",
            name="mailbox",
            field=models.CharField(blank=True, db_index=True, default="", max_length=254),
        ),
        migrations.AddField(
            model_name="user",
            name="spare_of",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="spares",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AlterField(
            model_name="member",
            name="role",
            field=models.CharField(
                choices=[
                    ("planner", "Planner: changes the study and launches rounds"),
                    ("analyst", "Analyst: reads and downloads"),
                    ("clerk", "Clerk: enters answers given on paper or by phone"),
                ],
                default="analyst",
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="round",
            name="status",
            field=models.CharField(
                choices=[
                    ("queued", "Waiting"),
                    ("running", "Running"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                default="queued",
                max_length=20,
            ),
        ),
        migrations.AddIndex(
            model_name="user",
            index=models.Index(django.db.models.functions.text.Lower("email"), name="user_by_email"),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="tokens", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="apitoken",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="api_tokens", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="audit", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="auditentry",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="codebatch",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="code_batches", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="comment",
            name="citizen",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="comments", to="surveys.citizen"
            ),
        ),
        migrations.AddField(
            model_name="comment",
            name="site",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.RESTRICT,
                related_name="comments",
                to="surveys.site",
            ),
        ),
        migrations.AddField(
            model_name="comment",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="comments", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="decisioncitizen",
            name="citizen",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="surveys.citizen"
            ),
        ),
        migrations.AddField(
            model_name="decisionrun",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="decision_runs", to="surveys.round"
            ),
        ),
        migrations.AddField(
            model_name="decisionrun",
            name="started_by",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="decisionrun",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="decision_runs", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="decisionpart",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="parts", to="surveys.decisionrun"
            ),
        ),
        migrations.AddField(
            model_name="decisioncitizen",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="citizens", to="surveys.decisionrun"
            ),
        ),
        migrations.AddField(
            model_name="deskentry",
            name="clerk",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="district",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="districts", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="codebatch",
            name="district",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="code_batches",
                to="surveys.district",
            ),
        ),
        migrations.AddField(
            model_name="citizen",
            name="district",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="citizens",
                to="surveys.district",
            ),
        ),
        migrations.AddField(
            model_name="erasure",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="erasures", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="evaluation",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="evaluations", to="surveys.round"
            ),
        ),
        migrations.AddField(
            model_name="finalreport",
            name="round",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.RESTRICT, related_name="final_report", to="surveys.round"
            ),
        ),
        migrations.AddField(
            model_name="finalreport",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="final_reports", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="adoption",
            name="report",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE, related_name="adoption", to="surveys.finalreport"
            ),
        ),
        migrations.AddField(
            model_name="pendingimport",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="pending_imports", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="pendingimport",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="personalcode",
            name="batch",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="codes", to="surveys.codebatch"
            ),
        ),
        migrations.AddField(
            model_name="personalcode",
            name="user",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="codes",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="placeoutlook",
            name="place",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="outlooks", to="surveys.place"
            ),
        ),
        migrations.AddField(
            model_name="placeoutlook",
            name="round",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name="outlooks", to="surveys.round"
            ),
        ),
        migrations.AddField(
            model_name="placeoutlook",
            name="site",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="surveys.site",
            ),
        ),
        migrations.AddField(
            model_name="queuedmail",
            name="user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="shareddevice",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="devices", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="devicevisit",
            name="device",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="visits", to="surveys.shareddevice"
            ),
        ),
        migrations.AddField(
            model_name="signin",
            name="user",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="sign_ins", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="sitegroup",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="groups", to="surveys.study"
            ),
        ),
        migrations.AddField(
            model_name="site",
            name="group",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="sites",
                to="surveys.sitegroup",
            ),
        ),
        migrations.AddConstraint(
            model_name="decisionpart",
            constraint=models.UniqueConstraint(fields=("run", "number"), name="one_part_per_number"),
        ),
        migrations.AddConstraint(
            model_name="district",
            constraint=models.UniqueConstraint(fields=("study", "name"), name="one_district_per_name"),
        ),
        migrations.AddConstraint(
            model_name="evaluation",
            constraint=models.UniqueConstraint(fields=("round", "surrogate"), name="one_evaluation_per_surrogate"),
        ),
        migrations.AddConstraint(
            model_name="finalreport",
            constraint=models.UniqueConstraint(fields=("study", "number"), name="one_report_per_number"),
        ),
        migrations.AddConstraint(
            model_name="pendingimport",
            constraint=models.UniqueConstraint(fields=("study", "user"), name="one_pending_import_each"),
        ),
        migrations.AddConstraint(
            model_name="placeoutlook",
            constraint=models.UniqueConstraint(fields=("round", "place"), name="one_outlook_per_place"),
        ),
        migrations.AddIndex(
            model_name="queuedmail",
            index=models.Index(fields=["bulk", "due"], name="mail_in_turn"),
        ),
        migrations.AddConstraint(
            model_name="sitegroup",
            constraint=models.UniqueConstraint(fields=("study", "code"), name="one_group_per_id"),
        ),
    ]
