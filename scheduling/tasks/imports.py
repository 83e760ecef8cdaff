"""Tasks from a file or a drawn shape. What cannot be read is refused like any other input."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import shapely
from django.db.models import QuerySet

from fleet.models import Drone
from fleet.sensors import folded
from mobius_core.bulk import in_parts
from mobius_core.problems import Problem
from scheduling.models import FileChoices, Task
from scheduling.tasks import interest_map
from scheduling.tasks.features import Feature
from scheduling.uploads import Recipient, TaskFile, UploadError, read_tasks, remembered, sampling
from scheduling.uploads.outlines import OutlineFile, read_outline
from scheduling.uploads.recipient import headers_of
from scheduling.uploads.records import Shapes
from tenants.models import App

Draft = TaskFile  # tasks that are not stored yet, whether read or drawn

MOST_REMEMBERED = 50  # kinds of file, for an app


class UnreadableFile(Problem):
    """With the file's columns and other readings, if it got that far, for a person to choose."""

    def __init__(self, error: UploadError) -> None:
        super().__init__(str(error))
        self.columns, self.offers = error.columns, error.offers


def read_file(
    data: bytes,
    name: str,
    options: dict[str, Any],
    app: App | None = None,
    *,
    forget: bool = False,
    zone: ZoneInfo | None = None,
) -> Draft:
    """With `app`, its region is evidence, and unless `forget`, its earlier choices apply.

    `zone` is for times that have none. The API gives none, and so reads them as UTC.
    """
    recipient = replace(_as_recipient(app, forget) if app else Recipient(), zone=zone)
    try:
        draft = read_tasks(data, name, options, recipient)
    except UploadError as error:
        raise UnreadableFile(error) from error
    return _with_known_keys(app, draft) if app else draft


def remember(*, app: App, draft: Draft, options: Mapping[str, Any]) -> None:
    """Once the draft is stored: how it was read, for the next file with its headers."""
    if not (headers := headers_of(draft.columns)):
        return
    if chosen := remembered.lasting(remembered.combined(draft.remembered, options)):
        app.file_choices.update_or_create(headers=headers, defaults={"options": chosen})
        oldest = app.file_choices.order_by("-chosen_at").values("pk")[MOST_REMEMBERED:]
        app.file_choices.filter(pk__in=oldest).delete()
    else:
        app.file_choices.filter(headers=headers).delete()


def is_remembered(app: App, draft: Draft) -> bool:
    return app.file_choices.filter(headers=headers_of(draft.columns)).exists()


def already_completed(app: App, features: Sequence[Feature]) -> list[str]:
    """The keys that storing would have flown again: completed once, and not open now."""
    keys = [feature["id"] for feature in features]
    done = _among(interest_map.tasks_of(app).filter(status=Task.Status.COMPLETED), keys)
    again = done - interest_map.open_keys(app, list(done))
    return [key for key in keys if key in again]


def without(features: Sequence[Feature], keys: Collection[str]) -> list[Feature]:
    unwanted = set(keys)
    return [feature for feature in features if feature["id"] not in unwanted]


def carried_sensors(app: App) -> list[str]:
    drones = app.region.drones.exclude(duty=Drone.Duty.RETIRED)
    names = sorted(set().union(*drones.values_list("sensors", flat=True)))
    return list({name.casefold(): name for name in names}.values())


def read_survey_file(
    data: bytes, name: str, options: dict[str, Any], app: App, *, prefers_line: bool
) -> OutlineFile:
    recipient = _as_recipient(app, forget=True)
    try:
        return read_outline(data, name, options, recipient, prefers_line=prefers_line)
    except UploadError as error:
        raise UnreadableFile(error) from error


def sample(geometry: dict[str, Any], spacing_m: float) -> Shapes:
    try:
        return sampling.sample(geometry, spacing_m)
    except ValueError as error:
        raise Problem(str(error)) from error


def _as_recipient(app: App, forget: bool) -> Recipient:
    choices = FileChoices.across_tenants.none() if forget else app.file_choices.all()
    return Recipient(
        region=shapely.Polygon(app.region.area.coords[0], app.region.area.coords[1:]),
        delivers=app.kind == App.Kind.DELIVERY,
        sensors=folded(carried_sensors(app)),
        remembered=dict(choices.values_list("headers", "options")),
    )


def _with_known_keys(app: App, draft: Draft) -> Draft:
    """A row that the app has under its former key keeps that, or it would be there twice."""
    former = draft.former_keys
    known = _among(app.tasks.all(), [*former, *former.values()]) if former else set()
    kept = {key: old for key, old in former.items() if old in known and key not in known}
    for feature in draft.features if kept else ():
        feature["id"] = kept.get(feature["id"], feature["id"])
    notes = (
        [f"{len(kept):,} rows keep the keys that they got in an earlier upload."] if kept else []
    )
    return replace(draft, warnings=[*draft.warnings, *notes], former_keys={})


def _among(tasks: QuerySet[Task], keys: Sequence[str]) -> set[str]:
    if len(keys) <= interest_map.FEW_KEYS:
        return set(tasks.filter(key__in=keys).values_list("key", flat=True))
    wanted = set(keys)
    parts = (part.values_list("key", flat=True) for part in in_parts(tasks))
    return {key for part in parts for key in part if key in wanted}
