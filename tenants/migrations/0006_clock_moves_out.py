from django.db import migrations


class Migration(migrations.Migration):
    """The table stays as it is, and `mobius_core` takes its model over."""

    dependencies = [("tenants", "0005_stored_bytes")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.DeleteModel("ClockSetting")]
        )
    ]
