from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0009_drone_launch"),
    ]

    operations = [
        migrations.AddField(
            model_name="drone",
            name="changeover_s",
            field=models.FloatField(default=0.0, editable=False),
        ),
    ]
