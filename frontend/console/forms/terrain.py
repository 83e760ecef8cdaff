from typing import Any

from django import forms

from fleet.models import Region
from frontend.console.forms.editor import Editor, field_of


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file, initial) for file in data or [None]]


class HeightFilesForm(Editor):
    FILE_OPTIONS = ("crs", "unit", "zero_is_void")

    rasters = FilesField(
        label="Height files",
        help_text="GeoTIFF or SRTM .hgt, also zipped. Up to 60 MB at a time.",
    )
    crs = forms.CharField(label="Projection (crs)", required=False, help_text="Such as EPSG:32619.")
    unit = forms.ChoiceField(
        label="Unit of heights",
        required=False,
        choices=[("", "As the file says"), ("m", "Metres"), ("ft", "Feet")],
    )
    zero_is_void = forms.BooleanField(label="0 is a void", required=False)


class HeightsForm(Editor):
    min_height_m = field_of(Region, "min_height_m")
    ceiling_m = field_of(Region, "ceiling_m")
    highest_ground_m = field_of(Region, "highest_ground_m")

    def __init__(self, *args: Any, row: Region, **kwargs: Any) -> None:
        super().__init__(*args, row=row, **kwargs)
        if row.terrain_version:
            del self.fields["highest_ground_m"]
