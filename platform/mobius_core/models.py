from django.db import models


class ClockSetting(models.Model):
    """The platform's clock read `platform_time` at `wall_time`, and runs on at `speed`."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    wall_time = models.DateTimeField()
    platform_time = models.DateTimeField()
    speed = models.FloatField()
    speed_until = models.DateTimeField(null=True)  # wall time; past it, the speed is 1

    class Meta:
        db_table = "tenants_clocksetting"  # as stored databases and backups name it
        constraints = [
            models.CheckConstraint(condition=models.Q(id=1), name="one_clock"),
            models.CheckConstraint(condition=models.Q(speed__gt=0), name="clock_runs_forward"),
        ]
