from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("mobius_operations", "0003_serious_matter")]

    operations = [
        migrations.AddField(
            model_name="flownstop",
            name="interrupted",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
