from typing import Any

from django import forms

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

    def __init__(self, *args: Any, region: Region, like: Drone | None = None, **kwargs: Any):
        """A new drone starts with the figures of `like`, at an altitude that is still free."""
        if kwargs.get("row") is None:
            figures = {name: getattr(like, name) for name in (*SPECS, "base")} if like else {}
            kwargs["initial"] = figures | {"cruise_altitude_m": _free_altitude_m(region)}
        super().__init__(*args, **kwargs)
        bases: Any = self.fields["base"]
        bases.queryset = region.bases.all()

    def clean_work(self) -> str:
        return str(self.cleaned_data["work"] or Drone.Work.ANY)

    def clean_acceleration_mps2(self) -> float:
        return float(self.cleaned_data["acceleration_mps2"] or Drone().acceleration_mps2)

    def specs(self) -> list[forms.BoundField]:
        return [self[name] for name in SPECS]


def _free_altitude_m(region: Region) -> int:
    fleet = region.drones.exclude(duty=Drone.Duty.RETIRED)
    taken = list(fleet.values_list("cruise_altitude_m", flat=True))
    levels = [*range(60, USUAL_CEILING_M + 1, ALTITUDE_STEP_M), 50, 40]
    crowds = [sum(abs(level - other) < ALTITUDE_STEP_M for other in taken) for level in levels]
    return int(levels[crowds.index(min(crowds))])
