"""Flights as GPX 1.1, a track for each."""

import re
from collections.abc import Iterator
from datetime import timedelta
from xml.sax.saxutils import escape

from django.db.models import QuerySet

from mobius_operations.models import LoggedFlight
from mobius_operations.records.flights import in_batches
from mobius_operations.records.flown_track import track_of
from tenants.events import wire_time

CONTENT_TYPE = "application/gpx+xml"
BATCH = 50
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def as_gpx(flights: QuerySet[LoggedFlight]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<gpx version="1.1" creator="Mobius" xmlns="http://www.topografix.com/GPX/1/1">\n'
    for batch in in_batches(flights, BATCH):
        for flight in batch:
            yield "".join(_track(flight))
    yield "</gpx>\n"


def _track(flight: LoggedFlight) -> Iterator[str]:
    track = track_of(flight)
    name = f"{flight.drone_name}{' (simulated)' if flight.simulated else ''}"
    datum = "the launch" if track.launch_ground_m is None else "sea level"
    yield f"<trk><name>{_text(name)}, {wire_time(flight.took_off_at.replace(microsecond=0))}</name>"
    yield f"<desc>Elevations are above {datum}.</desc><number>{flight.pk}</number><trkseg>\n"
    for point in track.points:
        time = wire_time(flight.took_off_at + timedelta(seconds=point.after_s))
        elevation_m = point.altitude_m + (track.launch_ground_m or 0.0)
        yield f'<trkpt lat="{point.latitude:.7f}" lon="{point.longitude:.7f}">'
        yield f"<ele>{elevation_m:.1f}</ele><time>{time}</time></trkpt>\n"
    yield "</trkseg></trk>\n"


def _text(text: str) -> str:
    return escape(NOT_IN_XML.sub("\ufffd", text))
