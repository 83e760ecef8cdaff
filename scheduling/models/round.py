from typing import ClassVar, Self

from django.db import models

from tenants.scoping import TenantManager


class Schedule(models.Model):
    """When a region's next round is due."""

    region = models.OneToOneField(
        "fleet.Region", models.CASCADE, primary_key=True, related_name="schedule"
    )
    last_number = models.PositiveBigIntegerField(default=0)
    period_began_at = models.DateTimeField(null=True)  # the last round on the regular beat
    urgent = models.CharField(max_length=100, blank=True)  # why one is wanted at once
    rests_until = models.DateTimeField(null=True)  # see `rounds.beat`
    queued_at = models.DateTimeField(null=True)  # wall time; keeps a busy queue short
    watched_at = models.DateTimeField(null=True)  # wall time; paces the supervision
    airspace = models.CharField(max_length=64, blank=True)  # digest of what missions were fit to


class FlightPrices(models.Model):
    """What each app's tasks are worth to a drone, as decided when it took off."""

    drone = models.OneToOneField("fleet.Drone", models.CASCADE, primary_key=True, related_name="+")
    prices = models.JSONField()  # by app id
    decided_at = models.DateTimeField()


class Round(models.Model):
    class State(models.TextChoices):
        PLANNING = "planning"
        COMMITTED = "committed"
        FAILED = "failed"

    region = models.ForeignKey(
        "fleet.Region", models.CASCADE, related_name="rounds", db_index=False
    )
    number = models.PositiveBigIntegerField()
    state = models.CharField(max_length=10, choices=State, default=State.PLANNING)
    cause = models.CharField(max_length=100, blank=True)  # empty on the regular beat
    started_at = models.DateTimeField(db_index=True)
    finished_at = models.DateTimeField(null=True)
    lease_until = models.DateTimeField()  # wall time; past it, the worker counts as dead
    policy = models.JSONField()  # as it stood
    error = models.TextField(blank=True)

    open_tasks = models.PositiveIntegerField(default=0)
    planned_tasks = models.PositiveIntegerField(default=0)
    drones = models.PositiveIntegerField(default=0)
    drones_used = models.PositiveIntegerField(default=0)
    solve_s = models.FloatField(default=0.0)
    database_s = models.FloatField(default=0.0)
    search = models.JSONField(null=True)  # `engine.plan.Search`, keyed by app id

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["region", "number"], name="round_once"),
            models.UniqueConstraint(
                fields=["region"], condition=models.Q(state="planning"), name="one_round_at_a_time"
            ),
        ]


class Account(models.Model):
    """An app's line in the fairness ledger: see `engine.rules.history`."""

    app = models.OneToOneField(
        "tenants.App", models.CASCADE, primary_key=True, related_name="account"
    )
    history = models.FloatField(default=0.0)
    share = models.FloatField(default=0.0)  # its part of its tenant's share; 0 while idle
    fleet_share = models.FloatField(default=0.0)  # as a fraction of all waiting apps' shares
    completed = models.PositiveBigIntegerField(default=0)
    completed_at_round = models.PositiveBigIntegerField(default=0)
    drone_s = models.FloatField(default=0.0)  # of flights that have ended
    drone_s_at_round = models.FloatField(default=0.0)
    habits = models.JSONField(default=list)  # `engine.rules.habits.Habits`

    across_tenants: ClassVar[models.Manager["Account"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")


class Allocation(models.Model):
    """One app in one round."""

    round = models.ForeignKey(Round, models.CASCADE, related_name="allocations", db_index=False)
    app = models.ForeignKey("tenants.App", models.CASCADE, related_name="allocations")
    share = models.FloatField()
    history = models.FloatField()
    open_tasks = models.PositiveIntegerField()
    completed = models.PositiveIntegerField()  # since the round before
    drone_s = models.FloatField(null=True)  # of the flights that ended since; None if not recorded
    planned = models.PositiveIntegerField(default=0)

    across_tenants: ClassVar[models.Manager["Allocation"]] = models.Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager("app__tenant")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["round", "app"], name="allocation_once")]
