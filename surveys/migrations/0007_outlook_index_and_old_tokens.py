from typing import Any

from django.db import migrations, models


def revoke_former_members_tokens(apps: Any, schema_editor: Any) -> None:
    """Earlier releases kept them, and they worked again if their owner came back."""
    readers = apps.get_model("surveys", "Member").objects.filter(
        study=models.OuterRef("study"), user=models.OuterRef("user"), role__in=["planner", "analyst"]
    )
    apps.get_model("surveys", "ApiToken").objects.filter(~models.Exists(readers)).delete()


class Migration(migrations.Migration):
    dependencies = [("surveys", "0006_submissions")]

    operations = [
        migrations.AddIndex(model_name="placeoutlook", index=models.Index(fields=["site"], name="outlooks_by_site")),
        migrations.RunPython(revoke_former_members_tokens, migrations.RunPython.noop),
    ]
