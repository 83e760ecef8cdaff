"""Regions, bases and zones."""

from typing import Any

from django import forms

from fleet.models import Base, NoFlyZone, Region
from frontend.console import wording
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.fields import (
    AreaField,
    HeightField,
    MinuteField,
    PlaceField,
    TimeZoneField,
)
from frontend.forms.file_options import FileOptions
from scheduling.uploads.zone_heights import GROUND

AREA_HELP = "Draw it on the map, type “longitude, latitude” on each line, or paste GeoJSON."
NO_AREA = {"required": "Draw the area on the map, or type its corners."}
WIND_HELP = (
    "Nothing flies in a stronger one. While the wind is unknown, legs are timed into it. "
    "With 0, no limit is stated."
)
MARGIN_HELP = "Drones keep this far from the outline, or further if they need that to brake."


class RegionForm(Editor):
    name = field_of(Region, "name")
    area = AreaField(label="Corners", help_text=AREA_HELP, error_messages=NO_AREA)
    time_zone = TimeZoneField()
    max_wind_mps = field_of(Region, "max_wind_mps", help_text=WIND_HELP)


class BaseForm(Editor):
    name = field_of(Base, "name")
    location = PlaceField(label="Place", help_text="Click the map, or type “longitude, latitude”.")


class ZoneForm(Editor):
    name = field_of(NoFlyZone, "name")
    area = AreaField(label="Corners", help_text=AREA_HELP, error_messages=NO_AREA)
    margin_m = field_of(NoFlyZone, "margin_m", help_text=MARGIN_HELP)
    starts_at = MinuteField(label="From", required=False, help_text="Empty: from now.")
    ends_at = MinuteField(label="Until", required=False, help_text="Empty: for good.")
    floor_m = HeightField(
        label="Floor",
        required=False,
        help_text="Such as 150 m above ground, 2500 ft AMSL or FL 65. Empty: the ground.",
    )
    ceiling_m = HeightField(
        label="Ceiling", required=False, help_text="For your records: no drone flies over a zone."
    )

    def __init__(self, *args: Any, row: NoFlyZone | None = None, **kwargs: Any) -> None:
        super().__init__(*args, row=row, **kwargs)
        for side in ("floor", "ceiling") if row else ():
            metres, datum = getattr(row, f"{side}_m"), getattr(row, f"{side}_datum")
            self.initial[f"{side}_m"] = wording.height(metres, datum) if metres else ""

    def values(self) -> dict[str, Any]:
        values = super().values()
        if "floor_m" in values:
            values["floor_m"], values["floor_datum"] = values["floor_m"] or GROUND
        if values.get("ceiling_m"):
            values["ceiling_m"], values["ceiling_datum"] = values["ceiling_m"]
        return values


class ZoneFileForm(Editor, FileOptions):
    file = forms.FileField(
        help_text="ED-269, ED-318, OpenAir, GeoJSON, KML, a zipped Shapefile, GeoPackage, a .plan "
        "or .poly, DJI flight areas, or a table of centres and radii."
    )


class ZoneChoiceForm(Editor):
    token = forms.CharField(widget=forms.HiddenInput)
    margin_m = field_of(NoFlyZone, "margin_m", help_text=MARGIN_HELP)


class ConditionsForm(Editor):
    wind_mps = forms.FloatField(
        label="Wind (m/s)",
        min_value=0,
        max_value=40,
        help_text="With 0 they feel the wind that the Weather page reports.",
    )
    wind_from_deg = forms.FloatField(
        label="Wind from (°)", min_value=0, max_value=360, help_text="0 is north, 270 west."
    )
    failure_rate = forms.FloatField(
        min_value=0, max_value=1, help_text="The chance that a stop fails: 0.1 is one in ten."
    )
    link_losses_per_hour = forms.FloatField(
        label="Lost links an hour", min_value=0, max_value=60, help_text="For each drone."
    )
    link_loss_s = forms.FloatField(
        label="A link stays lost for (s)",
        min_value=1,
        max_value=86_400,
        help_text="After 60 s of silence a drone is marked lost.",
    )
