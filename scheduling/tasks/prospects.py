"""What would become of features that are not stored yet."""

from collections.abc import Sequence

from mobius_core import clock
from scheduling.rounds import reach
from scheduling.tasks.features import Feature, Spec
from scheduling.tasks.validation import covers
from tenants.models import App

JUDGED_AT_ONCE = 20_000  # which bounds the memory that it takes


def inside_region(app: App, features: Sequence[Feature]) -> list[bool]:
    """Whether each lies in the app's region, with its drop-off."""
    places = [feature["geometry"]["coordinates"] for feature in features]
    ends = [f["properties"].get("dropoff") or at for f, at in zip(features, places, strict=True)]
    return list(map(all, zip(covers(app.region, places), covers(app.region, ends), strict=True)))


def unflyable(app: App, specs: Sequence[Spec]) -> dict[str, str]:
    """A pending task's `reason` by key."""
    now = clock.now()
    reasons = {
        start + index: reason
        for start in range(0, len(specs), JUDGED_AT_ONCE)
        for index, reason in reach.unflyable(
            app.region, specs[start : start + JUDGED_AT_ONCE]
        ).items()
    }
    for index, spec in enumerate(specs):
        if any(due and due < now for due in (spec.deadline, spec.dropoff_deadline)):
            reasons[index] = "window_missed"
    return {specs[index].key: reasons[index] for index in sorted(reasons)}
