from django.db import migrations, models

CLOCK = migrations.CreateModel(
    name="ClockSetting",
    fields=[
        ("id", models.PositiveSmallIntegerField(default=1, primary_key=True, serialize=False)),
        ("wall_time", models.DateTimeField()),
        ("platform_time", models.DateTimeField()),
        ("speed", models.FloatField()),
        ("speed_until", models.DateTimeField(null=True)),
    ],
    options={
        "db_table": "tenants_clocksetting",
        "constraints": [
            models.CheckConstraint(condition=models.Q(id=1), name="one_clock"),
            models.CheckConstraint(condition=models.Q(speed__gt=0), name="clock_runs_forward"),
        ],
    },
)


class Migration(migrations.Migration):
    """Takes over the table that the migrations of `tenants` made."""

    initial = True

    dependencies = [("tenants", "0006_clock_moves_out")]

    operations = [migrations.SeparateDatabaseAndState(state_operations=[CLOCK])]
