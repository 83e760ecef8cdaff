import uuid
from collections.abc import Collection

from django.contrib.gis.db import models
from django.contrib.postgres.fields import ArrayField
from django.core.validators import MaxValueValidator, MinValueValidator

from fleet.cameras import SENSOR, Camera
from fleet.geometry import LonLat, lon_lat
from fleet.sensors import folded

DAY_S = 86_400


def between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class Drone(models.Model):
    class Driver(models.TextChoices):
        SIMULATED = "simulated"
        HTTP = "http", "HTTP"
        MAVLINK = "mavlink", "MAVLink"

    class Duty(models.TextChoices):
        ACTIVE = "active"
        GROUNDED = "grounded"  # recalled: comes home and gets no work
        RETIRED = "retired"

    class Work(models.TextChoices):
        ANY = "any", "Any task"
        DELIVERIES = "deliveries", "Deliveries only"
        SENSING = "sensing", "Sensing only"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    region = models.ForeignKey("fleet.Region", models.CASCADE, related_name="drones")
    base = models.ForeignKey("fleet.Base", models.RESTRICT, related_name="drones")
    pad = models.PointField(null=True, blank=True, spatial_index=False)  # see `fleet.pads`
    name = models.CharField(max_length=100)
    duty = models.CharField(max_length=10, choices=Duty, default=Duty.ACTIVE)
    work = models.CharField(max_length=10, choices=Work, default=Work.ANY)

    speed_mps = models.FloatField("airspeed (m/s)", default=12.0, validators=between(0.5, 100))
    endurance_s = models.FloatField(
        "endurance (s)",
        default=1500.0,
        validators=between(60, DAY_S),
        help_text="Time in the air from a full battery to an empty one, fully loaded.",
    )
    reserve = models.FloatField(
        default=0.2,
        validators=between(0, 0.9),
        help_text="The part of the battery that no mission may use: 0.2 is 20%.",
    )
    recharge_s = models.FloatField(
        "recharge (s)",
        default=1800.0,
        validators=between(0, DAY_S),
        help_text="From empty to full.",
    )
    takeoff_s = models.FloatField("take-off (s)", default=20.0, validators=between(0, 600))
    landing_s = models.FloatField("landing (s)", default=40.0, validators=between(0, 600))
    acceleration_mps2 = models.FloatField(
        "acceleration (m/s²)",
        default=1.5,
        validators=between(0.1, 1000),
        help_text="How briskly it gathers speed and brakes. Every stop costs time for both.",
    )
    payload_kg = models.FloatField("payload (kg)", default=1.0, validators=between(0, 10_000))
    sensors = ArrayField(models.CharField(max_length=64), default=list, blank=True)
    camera = models.JSONField(null=True, blank=True)  # see `fleet.cameras`; None if not stated
    cruise_altitude_m = models.FloatField(
        "cruise altitude (m)",
        default=60.0,
        validators=between(2, 1000),
        help_text="Above its base.",
    )

    driver = models.CharField(max_length=10, choices=Driver, default=Driver.SIMULATED)
    key_prefix = models.CharField(max_length=16, blank=True, editable=False)
    key_digest = models.CharField(max_length=64, unique=True, null=True, editable=False)
    mavlink_url = models.CharField("MAVLink address", max_length=200, blank=True)
    may_arm = models.BooleanField(
        default=False, help_text="Let the gateway arm this drone and start its missions."
    )

    # What it last reported.
    position = models.PointField(null=True, editable=False, spatial_index=False)
    altitude_m = models.FloatField(default=0.0, editable=False)  # above `launch`
    launch = models.PointField(null=True, editable=False, spatial_index=False)  # it last stood here
    battery = models.FloatField(default=1.0, editable=False)
    least_battery = models.FloatField(default=1.0, editable=False)  # since its last take-off
    airborne = models.BooleanField(default=False, editable=False)
    took_off_at = models.DateTimeField(null=True, editable=False)
    reported_at = models.DateTimeField(null=True, editable=False)
    ready_since = models.DateTimeField(null=True, editable=False)  # due to leave, and charged
    lost = models.BooleanField(default=False, editable=False)
    notice = models.CharField(max_length=200, blank=True, editable=False)  # for the operator
    declares_legs = models.BooleanField(default=False, editable=False)  # see `follows_legs`
    declares_lanes = models.BooleanField(default=False, editable=False)  # see `flies_lanes`
    # The flying time that it loses by taking a new mission. Its driver works that out.
    changeover_s = models.FloatField(default=0.0, editable=False)

    # The last time that it came in another drone's way, for the operator.
    conflict = models.CharField(max_length=300, blank=True, editable=False)
    conflict_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["region", "name"], name="drone_name_once"),
            models.CheckConstraint(
                condition=models.Q(speed_mps__gt=0, endurance_s__gt=0), name="drone_can_fly"
            ),
            models.CheckConstraint(
                condition=models.Q(battery__range=(0, 1)), name="drone_battery_range"
            ),
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def climb_s_per_m(self) -> float:
        return self.takeoff_s / self.cruise_altitude_m

    @property
    def descent_s_per_m(self) -> float:
        return self.landing_s / self.cruise_altitude_m

    def takes(self, *, delivery: bool) -> bool:
        return self.work != (self.Work.SENSING if delivery else self.Work.DELIVERIES)

    def can_carry(self, parcels_kg: Collection[float]) -> bool:
        too_many = self.has_one_gripper and len(parcels_kg) > 1
        return not too_many and sum(parcels_kg) <= self.payload_kg + 1e-9

    @property
    def has_camera(self) -> bool:
        return SENSOR in folded(self.sensors)

    @property
    def camera_model(self) -> Camera | None:
        return Camera.read(self.camera) if self.camera else None

    def can_stand_in_for(self, camera: Camera) -> bool:
        """Where the operator has not stated its camera, the tenant's word for it is taken."""
        return self.camera_model is None or self.camera_model.can_stand_in_for(camera)

    @property
    def has_one_gripper(self) -> bool:
        return self.driver == self.Driver.MAVLINK

    @property
    def follows_legs(self) -> bool:
        """Whether it flies a leg's own altitudes and waits. An HTTP drone has to say so."""
        return self.driver != self.Driver.HTTP or self.declares_legs

    @property
    def flies_lanes(self) -> bool:
        """Whether it can take photos by distance as it flies.

        An HTTP drone has to say so, and an autopilot shows it in its parameters.
        """
        has_trigger = self.simulated or self.declares_lanes
        return has_trigger and self.follows_legs and self.has_camera

    @property
    def lane_holds_s(self) -> float:
        """An autopilot stands still at a lane's ends, to turn and for the last photo."""
        return 4.0 if self.driver == self.Driver.MAVLINK else 0.0

    def can_fly_lane(self, camera: Camera | None) -> bool:
        """One that was laid out for `camera`, or for any."""
        return self.flies_lanes and (camera is None or self.can_stand_in_for(camera))

    @property
    def home(self) -> LonLat:
        return lon_lat(self.pad or self.base.location)

    @property
    def simulated(self) -> bool:
        return self.driver == self.Driver.SIMULATED

    @property
    def status(self) -> str:
        """One word for the operator."""
        if self.duty == self.Duty.RETIRED:
            return "retired"
        if self.reported_at is None:
            return "unseen"
        if self.lost:
            return "lost"
        if self.duty == self.Duty.GROUNDED:
            return "recalled" if self.airborne else "grounded"
        if self.airborne:
            return "flying"
        return "ready" if self.battery >= 0.99 else "charging"


class Telemetry(models.Model):
    drone = models.ForeignKey(Drone, models.CASCADE, related_name="telemetry", db_index=False)
    time = models.DateTimeField(db_index=True)
    position = models.PointField(spatial_index=False)
    altitude_m = models.FloatField()
    battery = models.FloatField()
    airborne = models.BooleanField()

    class Meta:
        indexes = [models.Index(fields=["drone", "time"], name="telemetry_by_drone")]


class SimulatedDrone(models.Model):
    """The truth about a simulated drone. The platform learns of it only through reports."""

    drone = models.OneToOneField(Drone, models.CASCADE, primary_key=True, related_name="+")
    state = models.JSONField()
