"""Turns an autopilot's word that its camera has fired into the photos of a lane."""

import time
from collections.abc import Iterator
from datetime import timedelta
from uuid import UUID

from fleet.drivers.mavlink.items import Mark
from fleet.drivers.mavlink.link import Message
from fleet.drivers.mavlink.mailbox import Mailbox
from fleet.drivers.mavlink.vehicle import Vehicle, place_of
from fleet.geometry import distance_m, toward
from fleet.reports import report_photos
from fleet.shots import Shot

FEEDBACK = ("CAMERA_FEEDBACK", "CAMERA_IMAGE_CAPTURED")  # ArduPilot's, and PX4's
DOUBLE = 0.25  # of the spacing: the photo at a lane's end may follow one by distance this closely


class Shutter:
    def __init__(self, vehicle: Vehicle, mailbox: Mailbox) -> None:
        self._vehicle, self._mailbox = vehicle, mailbox
        self._last: tuple[str, Shot] | None = None  # with its stop

    def hear(self, feedback: Message, lane: Mark) -> bool:
        """True if it was a photo, and is now reported."""
        assert lane.photo_spacing_m
        if (shot := self._shot(feedback)) is None:
            return False
        shots = [shot]
        if self._last and self._last[0] == lane.stop_id:
            before = self._last[1]
            if distance_m(before.position, shot.position) < DOUBLE * lane.photo_spacing_m:
                return False
            shots[:0] = _unheard(before, shot, lane.photo_spacing_m)
        self._last = lane.stop_id, shot
        self._mailbox.post(report_photos, stop_id=UUID(lane.stop_id), shots=shots)
        return True

    def _shot(self, feedback: Message) -> Shot | None:
        """Its altitude and heading are the drone's: in the feedback, the two autopilots differ."""
        if feedback.get_type() == "CAMERA_FEEDBACK":
            number, place = feedback.img_idx, place_of(feedback.lng, feedback.lat)
        else:
            number, place = feedback.image_index, place_of(feedback.lon, feedback.lat)
            place = place if feedback.capture_result == 1 and number >= 0 else None
        vehicle, orders = self._vehicle, self._mailbox.orders
        if place is None or orders is None:
            return None
        now = orders.now + timedelta(seconds=time.monotonic() - orders.read_at)
        return Shot(number, place, vehicle.altitude_m, now, vehicle.heading_deg)


def _unheard(before: Shot, after: Shot, spacing_m: float) -> Iterator[Shot]:
    """Feedback is sent once. The count shows what the radio lost, and the spacing where."""
    steps, metres = after.number - before.number, distance_m(before.position, after.position)
    if steps != round(metres / spacing_m):
        return
    for step in range(1, steps):
        part = step / steps
        yield Shot(
            number=before.number + step,
            position=toward(before.position, after.position, part * metres),
            altitude_m=before.altitude_m + part * (after.altitude_m - before.altitude_m),
            taken_at=before.taken_at + part * (after.taken_at - before.taken_at),
        )
