from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("fleet", "0011_drone_took_off_at")]

    operations = [
        migrations.AddField(
            model_name="drone", name="camera", field=models.JSONField(blank=True, null=True)
        ),
    ]
