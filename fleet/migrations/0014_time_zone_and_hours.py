import django.contrib.postgres.fields
from django.db import migrations, models

import mobius_core.local_time


class Migration(migrations.Migration):
    dependencies = [("fleet", "0013_lanes")]

    operations = [
        migrations.AddField(
            model_name="region",
            name="time_zone",
            field=models.CharField(
                default="UTC", max_length=64, validators=[mobius_core.local_time.check_zone_name]
            ),
        ),
        migrations.AddField(
            model_name="region",
            name="weekly_hours",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(blank=True), blank=True, default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="region",
            name="closed_dates",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(), blank=True, default=list, size=None
            ),
        ),
        migrations.AddField(
            model_name="region",
            name="daylight",
            field=models.CharField(
                blank=True,
                choices=[
                    ("", "By day and by night"),
                    ("sun", "From sunrise to sunset"),
                    ("twilight", "From dawn to dusk (civil twilight)"),
                ],
                default="",
                max_length=10,
            ),
        ),
    ]
