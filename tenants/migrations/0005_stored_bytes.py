import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tenants", "0004_clock_speed_until"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="size",
            field=models.GeneratedField(
                db_persist=True,
                expression=django.db.models.expressions.CombinedExpression(
                    models.Func(
                        django.db.models.functions.comparison.Cast("data", models.TextField()),
                        function="octet_length",
                        output_field=models.IntegerField(),
                    ),
                    "+",
                    models.Value(150),
                ),
                output_field=models.IntegerField(),
            ),
        ),
        migrations.AddField(
            model_name="tenant",
            name="max_stored_mb",
            field=models.PositiveIntegerField(db_default=10240, default=10240),
        ),
        migrations.CreateModel(
            name="StorageEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[("tasks", "Tasks"), ("events", "Events"), ("files", "Files")],
                        max_length=6,
                    ),
                ),
                ("size", models.BigIntegerField()),
                (
                    "app",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tenants.app",
                    ),
                ),
            ],
            managers=[
                ("across_tenants", django.db.models.manager.Manager()),
            ],
        ),
    ]
