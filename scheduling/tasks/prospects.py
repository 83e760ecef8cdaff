"""What would become of features that are not stored yet."""

from collections.abc import Sequence

from scheduling.tasks.features import Feature
from scheduling.tasks.validation import covers
from tenants.models import App


def inside_region(app: App, features: Sequence[Feature]) -> list[bool]:
    """Whether each lies in the app's region, with its drop-off."""
    places = [feature["geometry"]["coordinates"] for feature in features]
    ends = [f["properties"].get("dropoff") or at for f, at in zip(features, places, strict=True)]
    return list(map(all, zip(covers(app.region, places), covers(app.region, ends), strict=True)))
