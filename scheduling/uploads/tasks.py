"""A file as tasks."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from scheduling.uploads import offers, remembered
from scheduling.uploads.features import Feature, as_features, json_safe, with_places
from scheduling.uploads.fields import leftovers
from scheduling.uploads.fields.defaults import read_defaults
from scheduling.uploads.fields.recognised import recognise
from scheduling.uploads.fields.stated import read_stated
from scheduling.uploads.formats import read_into
from scheduling.uploads.limits import MAX_COLUMNS
from scheduling.uploads.options import checked_options
from scheduling.uploads.problems import Offer, UploadError
from scheduling.uploads.recipient import Recipient
from scheduling.uploads.records import Reading, Recalled, Record, sample_of
from scheduling.uploads.samples import Table


@dataclass(frozen=True)
class TaskFile:
    features: list[Feature]  # GeoJSON Points, in the order of the file
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    mapping: dict[str, str] = field(default_factory=dict)  # the column that each field came from
    fates: dict[str, str] = field(default_factory=dict)  # what became of each column, in words
    offers: list[Offer] = field(default_factory=list)  # readings that fit the region better
    remembered: dict[str, Any] = field(default_factory=dict)  # options from an earlier file
    former_keys: dict[str, str] = field(default_factory=dict, compare=False)  # by today's


def read_tasks(
    data: bytes,
    name: str,
    options: Mapping[str, Any] | None = None,
    recipient: Recipient | None = None,
) -> TaskFile:
    """Raises `UploadError`. A file of nothing but lines or zones gives a warning and no tasks."""
    given, recipient = options or {}, recipient or Recipient()
    try:
        return _read(data, name, given, recipient)
    except Recalled as signal:
        recalled = remembered.not_overruled(signal.options, given)
    recipient = replace(recipient, remembered={})

    def read_with(earlier: dict[str, Any]) -> TaskFile:
        notes = [remembered.in_words(earlier)] if earlier else []
        try:
            tasks = _read(data, name, remembered.combined(earlier, given), recipient)
        except UploadError as error:
            raise UploadError(" ".join([str(error), *notes]), error.columns, error.offers) from None
        return replace(tasks, warnings=[*notes, *tasks.warnings], remembered=earlier)

    # Headers such as x and y are common to files in any projection, so the region has a say.
    unplaced = {n: value for n, value in recalled.items() if n not in remembered.PLACING}
    for earlier in (recalled, unplaced) if unplaced != recalled else ():
        with suppress(UploadError):
            if _fits(tasks := read_with(earlier), recipient):
                return tasks
    return read_with(recalled)


def _fits(tasks: TaskFile, recipient: Recipient) -> bool:
    places = [feature["geometry"]["coordinates"] for feature in sample_of(tasks.features)]
    return recipient.holds_most(places)


def _read(data: bytes, name: str, options: Mapping[str, Any], recipient: Recipient) -> TaskFile:
    reading = Reading(checked_options(options), recipient=recipient)
    try:
        read_into(reading, data, name)
        features, former_keys = _as_tasks(reading)
    except UploadError as error:
        if not reading.columns:
            reading.set_columns(_attributes(reading.records))
        fitting = [] if error.offers else offers.offers_to_fit(reading)
        message = f"{error} {offers.in_words(fitting)}." if fitting else str(error)
        columns, choices = json_safe([error.columns or reading.columns, error.offers or fitting])
        raise UploadError(message, columns, choices) from None
    if fitting := offers.offers_to_fit(reading):
        reading.warnings.add(offers.in_words(fitting))
    warnings = list(reading.warnings)
    if not features and not warnings:
        warnings = ["The file has no places."]
    fates = {column: reading.fates[column] for column in reading.columns}
    columns, mapping, fates = json_safe([reading.columns, reading.mapping, fates])
    return TaskFile(features, warnings, columns, mapping, fates, fitting, former_keys=former_keys)


def _as_tasks(reading: Reading) -> tuple[list[Feature], dict[str, str]]:
    has_own_geometry = not reading.columns
    if has_own_geometry:
        reading.set_columns(_attributes(reading.records))
        if reading.options.mapping.keys() & {"latitude", "longitude"}:
            reading.warnings.add("The file has its own geometry, so no column gave the places")
    records = with_places(reading)
    present = _attributes(records)
    read_stated(Table(present, records), reading)
    table = Table(reading.columns, records)
    recognised = recognise(table, reading, has_own_geometry=has_own_geometry)
    leftovers.account_for(table, reading)
    return as_features(records, recognised, read_defaults(reading), reading)


def _attributes(records: Sequence[Record]) -> list[str]:
    names = dict.fromkeys(name for record in records for name in record.properties)
    return list(names)[:MAX_COLUMNS]
