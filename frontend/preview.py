"""Tasks that are not stored yet, held against their app's region and rules."""

from collections.abc import Sequence
from itertools import compress

from django.core.exceptions import ValidationError

from fleet.geometry import LonLat
from scheduling.tasks.features import Feature
from scheduling.tasks.imports import Draft
from scheduling.tasks.validation import covers, read_features
from tenants.models import App


class Preview:
    def __init__(self, app: App, draft: Draft) -> None:
        self.app, self.draft = app, draft
        self.places = [_place(feature["geometry"]["coordinates"]) for feature in draft.features]
        self.dropoffs = [
            _place(feature["properties"].get("dropoff") or at)
            for feature, at in zip(draft.features, self.places, strict=True)
        ]
        ends = zip(covers(app.region, self.places), covers(app.region, self.dropoffs), strict=True)
        self.inside = list(map(all, ends))
        self.outside = self.inside.count(False)

    @property
    def some_inside(self) -> bool:
        return any(self.inside)

    def wanted(self, *, skip_outside: bool) -> list[Feature]:
        """Never none: replacing a map with nothing would cancel all of it."""
        if not self.draft.features:
            raise ValidationError("There are no tasks in it.")
        if self.outside and not (skip_outside and self.some_inside):
            raise ValidationError(self._why_outside())
        return list(compress(self.draft.features, self.inside))

    def check(self, features: list[Feature]) -> None:
        """Refuses what storing would, but for the quota."""
        read_features(self.app, features)

    def dots(self) -> list[tuple[LonLat, str]]:
        pairs = zip(self.places, self.dropoffs, strict=True)
        dropoffs = [(to, "dropoff") for at, to in pairs if to != at]
        kinds = ("inside" if inside else "outside" for inside in self.inside)
        return [*dropoffs, *zip(self.places, kinds, strict=True)]

    def _why_outside(self) -> str:
        first = self.inside.index(False)
        key, (lon, lat) = self.draft.features[first]["id"], self.places[first]
        count = "A task lies" if self.outside == 1 else f"{self.outside:,} tasks lie"
        message = f"{count} outside {self.app.region}, shown in red. The first is “{key}”"
        message += f", at latitude {lat:.6g}, longitude {lon:.6g}."
        if covers(self.app.region, [(lat, lon)])[0]:
            message += " Its axes look swapped: set the coordinate order under File options."
        return message


def _place(coordinates: Sequence[float]) -> LonLat:
    return coordinates[0], coordinates[1]
