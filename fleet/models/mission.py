import uuid

from django.contrib.gis.db import models


class Mission(models.Model):
    """A drone's stops and its way home. It never changes: a new mission replaces it."""

    class State(models.TextChoices):
        ACTIVE = "active"
        FINISHED = "finished"
        REPLACED = "replaced"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    drone = models.ForeignKey("fleet.Drone", models.CASCADE, related_name="missions")
    state = models.CharField(max_length=10, choices=State, default=State.ACTIVE)
    created_at = models.DateTimeField(db_index=True)
    depart_at = models.DateTimeField()
    lands_at = models.DateTimeField()
    battery_needed = models.FloatField()  # at `depart_at`, with the reserve
    origin = models.PointField(spatial_index=False)
    home = models.PointField(spatial_index=False)  # its base, unless the way there is closed
    via_home = models.JSONField(default=list)
    # The whole mission as it was issued, one entry a stop: see `fleet.missions.Waypoint`.
    waypoints = models.JSONField(default=list)
    altitudes_home_m = models.JSONField(default=list)  # like a waypoint's `altitudes_m`
    leave_home_at = models.DateTimeField(null=True)
    launch_ground_m = models.FloatField(default=0.0)  # above sea level; 0 without a height model
    # The airspace that it holds, as rows of longitude, latitude, altitude, and the soonest and
    # latest time there in seconds after `depart_at`. Empty in missions that hold none.
    timetable = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["drone"], condition=models.Q(state="active"), name="one_active_mission"
            )
        ]


class Stop(models.Model):
    """One piece of work given to a drone. It keeps its id from one mission to the next."""

    class Kind(models.TextChoices):
        VISIT = "visit"
        PICKUP = "pickup"
        DROPOFF = "dropoff"

    class State(models.TextChoices):
        PLANNED = "planned"
        STARTED = "started"
        DONE = "done"
        FAILED = "failed"
        DROPPED = "dropped"  # left out of a later mission; a late report still counts

    OPEN = (State.PLANNED, State.STARTED)

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    drone = models.ForeignKey("fleet.Drone", models.CASCADE, related_name="stops")
    task_id = models.BigIntegerField(db_index=True)  # opaque here: the fleet knows no tasks
    kind = models.CharField(max_length=10, choices=Kind)
    location = models.PointField(spatial_index=False)
    end = models.PointField(null=True, spatial_index=False)  # of a lane, flown from `location`
    state = models.CharField(max_length=10, choices=State, default=State.PLANNED)
    created_at = models.DateTimeField(db_index=True)
    started_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["drone"],
                condition=models.Q(state__in=["planned", "started"]),
                name="open_stops",
            )
        ]
