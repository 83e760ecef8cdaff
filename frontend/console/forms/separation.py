from django import forms

from fleet.models import Region
from frontend.console.forms.editor import Editor, field_of
from frontend.console.forms.fields import PlaceField


class DistancesForm(Editor):
    apart_m = field_of(Region, "apart_m")
    apart_height_m = field_of(Region, "apart_height_m")
    apart_s = field_of(Region, "apart_s")


class PadForm(Editor):
    pad = PlaceField(
        label="Place",
        required=False,
        help_text="Click the map, or type “longitude, latitude”. Empty: a free place is chosen.",
        widget=forms.TextInput(attrs={"id": "id_location"}),  # which the map edits
    )
