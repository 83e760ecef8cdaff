import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("scheduling", "0011_price_list")]

    operations = [
        migrations.CreateModel(
            name="Thumbnail",
            fields=[
                (
                    "file",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="scheduling.resultfile",
                    ),
                ),
                ("content", models.BinaryField()),
            ],
            managers=[("across_tenants", django.db.models.manager.Manager())],
        ),
    ]
