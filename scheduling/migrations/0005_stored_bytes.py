import django.contrib.postgres.fields
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scheduling", "0004_dropoff_deadline"),
        ("tenants", "0005_stored_bytes"),
    ]

    operations = [
        migrations.AddField(
            model_name="task",
            name="size",
            field=models.GeneratedField(
                db_persist=True,
                expression=django.db.models.expressions.CombinedExpression(
                    django.db.models.expressions.CombinedExpression(
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.Value(300),
                                "+",
                                models.Func(
                                    django.db.models.functions.comparison.Cast(
                                        "key", models.TextField()
                                    ),
                                    function="octet_length",
                                    output_field=models.IntegerField(),
                                ),
                            ),
                            "+",
                            models.Func(
                                django.db.models.functions.comparison.Cast(
                                    "properties", models.TextField()
                                ),
                                function="octet_length",
                                output_field=models.IntegerField(),
                            ),
                        ),
                        "+",
                        django.db.models.functions.comparison.Coalesce(
                            models.Func(
                                django.db.models.functions.comparison.Cast(
                                    "result", models.TextField()
                                ),
                                function="octet_length",
                                output_field=models.IntegerField(),
                            ),
                            0,
                        ),
                    ),
                    "+",
                    django.db.models.expressions.CombinedExpression(
                        models.Value(32),
                        "*",
                        models.Func(
                            "sensors", function="cardinality", output_field=models.IntegerField()
                        ),
                    ),
                ),
                output_field=models.IntegerField(),
            ),
        ),
        migrations.CreateModel(
            name="MapBatch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "task_ids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.BigIntegerField(), size=None
                    ),
                ),
                ("first_id", models.BigIntegerField()),
                ("last_id", models.BigIntegerField()),
                ("edits", models.TextField(blank=True)),
                (
                    "app",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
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
