import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0014_time_zone_and_hours"),
        ("mobius_operations", "0002_recover_flights"),
    ]

    operations = [
        migrations.CreateModel(
            name="SeriousMatter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.TextField(unique=True)),
                ("title", models.TextField()),
                ("advice", models.TextField()),
                ("url", models.TextField()),
                ("is_event", models.BooleanField()),
                ("raised_at", models.DateTimeField()),
                ("over_at", models.DateTimeField(null=True)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                (
                    "region",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="fleet.region",
                    ),
                ),
            ],
        ),
    ]
