"""Regions, bases and zones."""

from django import forms

from fleet.models import Base, NoFlyZone, Region
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.fields import AreaField, MinuteField, PlaceField
from frontend.forms.file_options import FileOptions

AREA_HELP = "Draw it on the map, type “longitude, latitude” on each line, or paste GeoJSON."
NO_AREA = {"required": "Draw the area on the map, or type its corners."}
MARGIN_HELP = "Drones keep this far from the outline."


class RegionForm(Editor):
    name = field_of(Region, "name")
    area = AreaField(label="Corners", help_text=AREA_HELP, error_messages=NO_AREA)
    max_wind_mps = field_of(Region, "max_wind_mps")


class BaseForm(Editor):
    name = field_of(Base, "name")
    location = PlaceField(label="Place", help_text="Click the map, or type “longitude, latitude”.")


class ZoneForm(Editor):
    name = field_of(NoFlyZone, "name")
    area = AreaField(label="Corners", help_text=AREA_HELP, error_messages=NO_AREA)
    margin_m = field_of(NoFlyZone, "margin_m", help_text=MARGIN_HELP)
    starts_at = MinuteField(label="From (UTC)", required=False, help_text="Empty: from now.")
    ends_at = MinuteField(label="Until (UTC)", required=False, help_text="Empty: for good.")


class ZoneFileForm(Editor, FileOptions):
    file = forms.FileField(
        help_text="GeoJSON, KML, KMZ, a zipped Shapefile, GeoPackage, a .plan, ED-269 or ED-318."
    )


class ZoneChoiceForm(Editor):
    token = forms.CharField(widget=forms.HiddenInput)
    margin_m = field_of(NoFlyZone, "margin_m", help_text=MARGIN_HELP)


class ConditionsForm(Editor):
    wind_mps = forms.FloatField(label="Wind (m/s)", min_value=0, max_value=40)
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
