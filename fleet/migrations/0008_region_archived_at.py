from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0007_drone_work"),
    ]

    operations = [
        migrations.AddField(
            model_name="region",
            name="archived_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
    ]
