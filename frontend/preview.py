"""Tasks that are not stored yet, held against their app's region and rules."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

from django.core.exceptions import ValidationError

from fleet.geometry import LonLat
from scheduling.estimates.asking import estimate_order
from scheduling.estimates.estimate import Wire
from scheduling.jobs.orders import Order, with_calendar
from scheduling.tasks import prospects
from scheduling.tasks.downtime import Downtime
from scheduling.tasks.features import Feature
from scheduling.tasks.imports import Draft
from scheduling.tasks.outlook import REASONS
from scheduling.tasks.validation import covers, read_features
from scheduling.uploads.labels import label
from tenants.models import App

NAMED = 5


class Preview:
    def __init__(self, app: App, draft: Draft) -> None:
        self.app, self.draft = app, draft
        self.places = [_place(feature["geometry"]["coordinates"]) for feature in draft.features]
        self.dropoffs = [
            _place(feature["properties"].get("dropoff") or at)
            for feature, at in zip(draft.features, self.places, strict=True)
        ]
        self.inside = prospects.inside_region(app, draft.features)
        self.outside = self.inside.count(False)
        self.completed: list[str] = []  # keys that would be flown again
        self.grounded: list[tuple[str, str]] = []  # why some cannot be flown, and which
        self.grounded_count = 0
        self.deadline_warnings: list[str] = []
        self.estimate: Wire | None = None

    @property
    def some_inside(self) -> bool:
        return any(self.inside)

    @property
    def senses_nothing(self) -> bool:
        features = self.draft.features
        is_sensing = self.app.kind == App.Kind.SENSING
        return is_sensing and not any(f["properties"].get("sensors") for f in features)

    @property
    def completed_in_words(self) -> str:
        return self._in_words(self.completed)

    def wanted(self, *, skip_outside: bool) -> list[Feature]:
        """Never none: replacing a map with nothing would cancel all of it."""
        if not self.draft.features:
            raise ValidationError("There are no tasks in it.")
        if self.outside and not (skip_outside and self.some_inside):
            raise ValidationError(self._why_outside())
        return list(compress(self.draft.features, self.inside))

    def check(self, features: list[Feature], timing: dict[str, Any]) -> None:
        """Refuses what storing would, but for the quota, and notes what cannot be flown."""
        by_reason: dict[str, list[str]] = {}
        specs = with_calendar(self.app, Order(read_features(self.app, features)), timing).specs
        self.deadline_warnings = Downtime(self.app.region).deadline_warnings(specs)
        unflyable = prospects.unflyable(self.app, specs)
        if len(unflyable) < len(specs):
            self.estimate = estimate_order(self.app, specs, unflyable)
        for key, reason in unflyable.items():
            by_reason.setdefault(REASONS[reason], []).append(key)
        self.grounded = [(reason, self._in_words(keys)) for reason, keys in by_reason.items()]
        self.grounded_count = sum(map(len, by_reason.values()))

    def dots(self) -> list[tuple[LonLat, str]]:
        pairs = zip(self.places, self.dropoffs, strict=True)
        dropoffs = [(to, "dropoff") for at, to in pairs if to != at]
        kinds = ("inside" if inside else "outside" for inside in self.inside)
        return [*dropoffs, *zip(self.places, kinds, strict=True)]

    def _in_words(self, keys: Sequence[str]) -> str:
        first = set(keys[:NAMED])
        named = [f for f in self.draft.features if f["id"] in first]
        names = ", ".join(f"“{label(f['id'], f['properties'])}”" for f in named)
        return f"{names} and {len(keys) - NAMED:,} more" if len(keys) > NAMED else names

    def _why_outside(self) -> str:
        first = self.inside.index(False)
        feature, (lon, lat) = self.draft.features[first], self.places[first]
        key = label(feature["id"], feature["properties"])
        count = "A task lies" if self.outside == 1 else f"{self.outside:,} tasks lie"
        message = f"{count} outside {self.app.region}, shown in red. The first is “{key}”"
        message += f", at latitude {lat:.6g}, longitude {lon:.6g}."
        if covers(self.app.region, [(lat, lon)])[0]:
            message += " Its axes look swapped."
        return message


def _place(coordinates: Sequence[float]) -> LonLat:
    return coordinates[0], coordinates[1]
