from django import forms

from scheduling.uploads.options import HEMISPHERES


class FileOptions(forms.Form):
    """What a file may leave open, whether it holds tasks or zones."""

    FILE_OPTIONS: tuple[str, ...] = ("axes", "dates", "crs", "hemispheres", "timezone", "encoding")

    axes = forms.ChoiceField(
        label="Order of axes",
        required=False,
        choices=[
            ("", "As the file says"),
            ("lat_lon", "Latitude first"),
            ("lon_lat", "Longitude first"),
        ],
    )
    dates = forms.ChoiceField(
        required=False,
        choices=[
            ("", "As the file says"),
            ("day_first", "Day first"),
            ("month_first", "Month first"),
        ],
    )
    crs = forms.CharField(label="Projection (crs)", required=False, help_text="Such as EPSG:32619.")
    hemispheres = forms.ChoiceField(
        required=False,
        choices=[("", "As the file says"), *((sides, sides) for sides in HEMISPHERES)],
        help_text="If signs are missing.",
    )
    timezone = forms.CharField(
        label="Time zone", required=False, help_text="Such as Europe/Paris. Empty: the region's."
    )
    encoding = forms.CharField(required=False, help_text="Such as cp1251.")
