from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0014_count_stored_surveys")]

    operations = [
        migrations.AddIndex(
            model_name="task",
            index=models.Index(
                condition=models.Q(("status", "expired")), fields=["ended_at"], name="expiries"
            ),
        ),
    ]
