import django.contrib.gis.db.models.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0012_drone_camera"),
    ]

    operations = [
        migrations.AddField(
            model_name="drone",
            name="declares_lanes",
            field=models.BooleanField(default=False, editable=False),
        ),
        migrations.AddField(
            model_name="stop",
            name="end",
            field=django.contrib.gis.db.models.fields.PointField(
                null=True, spatial_index=False, srid=4326
            ),
        ),
    ]
