from django.apps.registry import Apps
from django.db import migrations, models
from django.db.models import Max

STAMPED_BY_THE_CLOCK = [
    ("tenants.Event", "time"),
    ("fleet.Drone", "reported_at"),
    ("fleet.Mission", "created_at"),
    ("scheduling.Change", "time"),
    ("scheduling.Round", "started_at"),
    ("scheduling.Task", "created_at"),
]


def end_the_speed_of_a_stopped_demo(apps: Apps, _editor: object) -> None:
    """It was killed, or backed up while it ran. Its last stored time tells when."""
    for setting in apps.get_model("tenants", "ClockSetting").objects.exclude(speed=1):
        stamps = [
            apps.get_model(model)._base_manager.aggregate(last=Max(field))["last"]
            for model, field in STAMPED_BY_THE_CLOCK
        ]
        last = max(filter(None, [setting.platform_time, *stamps]))
        setting.speed_until = setting.wall_time + (last - setting.platform_time) / setting.speed
        setting.save()


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0003_drone_ready_since"),
        ("scheduling", "0003_reaction"),
        ("tenants", "0003_accounts_and_deletion"),
    ]

    operations = [
        migrations.AddField("clocksetting", "speed_until", models.DateTimeField(null=True)),
        migrations.RunPython(end_the_speed_of_a_stopped_demo, migrations.RunPython.noop),
    ]
