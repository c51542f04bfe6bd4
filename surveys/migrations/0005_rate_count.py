from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("surveys", "0004_shared_job_fields")]

    # The table keeps its name.
    operations = [
        migrations.AlterModelTable("Tally", "surveys_tally"),
        migrations.RenameModel("Tally", "RateCount"),
    ]
