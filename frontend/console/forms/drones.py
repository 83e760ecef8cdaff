from typing import Any

from django import forms

from fleet import cameras
from fleet.drivers.mavlink.address import ADDRESS_HELP
from fleet.models import Base, Drone, Region
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.fields import WordsField

ALTITUDE_STEP_M = 10
USUAL_CEILING_M = 120
SPECS = (
    "speed_mps",
    "endurance_s",
    "reserve",
    "recharge_s",
    "takeoff_s",
    "landing_s",
    "acceleration_mps2",
    "cruise_altitude_m",
    "payload_kg",
    "sensors",
    "work",
)


def _camera_figure(name: str, label: str, help_text: str = "") -> forms.Field:
    least, most = cameras.RANGES[name]
    kind = forms.IntegerField if name.endswith("_px") else forms.FloatField
    return kind(label=label, help_text=help_text, min_value=least, max_value=most, required=False)


class DroneForm(Editor):
    name = field_of(Drone, "name")
    base = forms.ModelChoiceField(Base.objects.none(), label="Home base", empty_label=None)
    driver = forms.ChoiceField(
        initial=Drone.Driver.SIMULATED,
        widget=forms.RadioSelect,
        choices=[
            (Drone.Driver.SIMULATED, "Simulated: flies only inside Mobius"),
            (Drone.Driver.HTTP, "HTTP: a companion computer with a key"),
            (Drone.Driver.MAVLINK, "MAVLink: ArduPilot or PX4, through the gateway"),
        ],
    )
    mavlink_url = field_of(Drone, "mavlink_url", help_text=ADDRESS_HELP)
    may_arm = field_of(
        Drone,
        "may_arm",
        label="The gateway may arm it and start its missions",
        help_text="Its motors will then start with nobody at the controls. Otherwise missions "
        "are only uploaded, and a pilot starts them.",
    )
    speed_mps = field_of(Drone, "speed_mps")
    endurance_s = field_of(Drone, "endurance_s")
    reserve = field_of(Drone, "reserve")
    recharge_s = field_of(Drone, "recharge_s")
    takeoff_s = field_of(Drone, "takeoff_s", help_text="From the ground to cruise altitude.")
    landing_s = field_of(Drone, "landing_s", help_text="From cruise altitude to the ground.")
    acceleration_mps2 = field_of(Drone, "acceleration_mps2", required=False)
    cruise_altitude_m = field_of(
        Drone, "cruise_altitude_m", help_text="Above the ground. In traffic it takes other levels."
    )
    payload_kg = field_of(Drone, "payload_kg")
    sensors = WordsField(
        required=False,
        max_length=1000,
        initial=["camera"],
        help_text="Names between commas, as apps ask for them, in any letter case.",
    )
    work = forms.ChoiceField(label="Flies", choices=Drone.Work.choices, required=False)
    sensor_width_mm = _camera_figure("sensor_width_mm", "Sensor width (mm)")
    focal_length_mm = _camera_figure(
        "focal_length_mm", "Focal length (mm)", "The true one, not its 35 mm equivalent."
    )
    width_px = _camera_figure("width_px", "Image width (pixels)", "Across the line of flight.")
    height_px = _camera_figure("height_px", "Image height (pixels)")

    def __init__(self, *args: Any, region: Region, like: Drone | None = None, **kwargs: Any):
        """A new drone starts with the figures of `like`, at an altitude that is still free."""
        if kwargs.get("row") is None:
            figures = {name: getattr(like, name) for name in (*SPECS, "base")} if like else {}
            kwargs["initial"] = figures | {"cruise_altitude_m": _free_altitude_m(region)}
        model = kwargs.get("row") or like
        camera = dict.fromkeys(cameras.RANGES) | ((model and model.camera) or {})
        super().__init__(*args, **kwargs | {"initial": kwargs.get("initial", {}) | camera})
        bases: Any = self.fields["base"]
        bases.queryset = region.bases.all()

    def clean_work(self) -> str:
        return str(self.cleaned_data["work"] or Drone.Work.ANY)

    def clean_acceleration_mps2(self) -> float:
        return float(self.cleaned_data["acceleration_mps2"] or Drone().acceleration_mps2)

    def clean(self) -> None:
        missing = [name for name in cameras.RANGES if self.cleaned_data.get(name, 0) is None]
        for name in missing if len(missing) < len(cameras.RANGES) else ():
            self.add_error(name, "Give all four figures of the camera, or none.")

    def values(self) -> dict[str, Any]:
        values = super().values()
        if values.keys() & cameras.RANGES:
            figures = {name: self.cleaned_data[name] for name in cameras.RANGES}
            values["camera"] = figures if all(figures.values()) else None
        return {name: value for name, value in values.items() if name not in cameras.RANGES}

    def camera(self) -> list[forms.BoundField]:
        return [self[name] for name in cameras.RANGES]

    def specs(self) -> list[forms.BoundField]:
        return [self[name] for name in SPECS]


def _free_altitude_m(region: Region) -> int:
    fleet = region.drones.exclude(duty=Drone.Duty.RETIRED)
    taken = list(fleet.values_list("cruise_altitude_m", flat=True))
    levels = [*range(60, USUAL_CEILING_M + 1, ALTITUDE_STEP_M), 50, 40]
    crowds = [sum(abs(level - other) < ALTITUDE_STEP_M for other in taken) for level in levels]
    return int(levels[crowds.index(min(crowds))])
