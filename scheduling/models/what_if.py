from django.db import models


class WhatIf(models.Model):
    """The backlog played forward under several policies: see `scheduling.what_if`."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    UNFINISHED = (State.QUEUED, State.RUNNING)

    region = models.ForeignKey("fleet.Region", models.CASCADE, related_name="what_ifs")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    created_at = models.DateTimeField()
    lease_until = models.DateTimeField()  # wall time; past it, the job counts as lost
    policies = models.JSONField()  # the saved policy, the proposed one, then other α
    rounds = models.PositiveSmallIntegerField()
    progress = models.FloatField(default=0.0)
    apps = models.JSONField(default=list)  # id, name, tenant, open tasks and those out of reach
    outcomes = models.JSONField(default=list)  # for each policy, {app id: [completed by step]}
    drone_times = models.JSONField(default=list)  # for each policy, {app id: seconds}
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-pk"]
