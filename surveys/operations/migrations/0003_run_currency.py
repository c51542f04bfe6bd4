from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("operations", "0002_shared_job_fields")]

    operations = [migrations.AddField("run", "currency", models.CharField(max_length=8, null=True))]
