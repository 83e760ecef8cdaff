"""Storing a lane's photos as they come in, so that an interruption loses none and doubles none.

A photo is kept whether or not its lane was flown to the end. Where another pass photographs the
same spot, the later photo takes the earlier one's place.
"""

from collections.abc import Sequence
from functools import partial

from django.contrib.gis.measure import Distance
from django.db import transaction

from fleet.geometry import bearing_deg, lon_lat, to_point
from fleet.models import Stop
from fleet.shots import Shot
from fleet.terrain.store import height_model_of
from scheduling.models import Photo, ResultFile, Task
from scheduling.separation.heights import Terrain

SAME_SPOT = 0.5  # of the spacing


def store(task: Task, stop: Stop, shots: Sequence[Shot], files: Sequence[ResultFile]) -> None:
    """`files` are those of the shots that have one, in order. The caller holds the app's lock."""
    assert stop.end
    drone, images = stop.drone, iter(files)
    terrain = Terrain(height_model_of(drone.region))
    missions = drone.missions.filter(created_at__gte=stop.created_at).order_by("created_at")
    launch_m = missions.values_list("launch_ground_m", flat=True).first() or 0.0
    lane_deg = bearing_deg(lon_lat(stop.location), lon_lat(stop.end))
    is_flown_again = task.photos.exclude(stop_id=stop.pk).exists()
    for shot in shots:
        ground_m, altitude_m = terrain.ground_m(shot.position), launch_m + shot.altitude_m
        taken = {
            "drone": drone,
            "position": to_point(shot.position),
            "altitude_m": round(altitude_m, 2),
            "height_m": round(altitude_m - (launch_m if ground_m is None else ground_m), 2),
            "heading_deg": (lane_deg if shot.heading_deg is None else shot.heading_deg) % 360,
            "taken_at": shot.taken_at,
            "simulated": drone.simulated or shot.simulated,
        }
        photo, _ = task.photos.get_or_create(stop_id=stop.pk, number=shot.number, defaults=taken)
        if shot.file is not None:
            attach(photo, next(images))
        if is_flown_again:
            drop_doubles(task, photo)


def attach(photo: Photo, file: ResultFile) -> None:
    """The first image is final."""
    if photo.file_id is None:
        file.task_id = photo.task_id
        file.save(force_insert=True)
        photo.file = file
        photo.save(update_fields=["file"])


def drop_doubles(task: Task, photo: Photo) -> None:
    """Of a photo that is new, or has just got its image, and those of other passes at its spot."""
    assert task.photo_spacing_m
    spot = photo.position, Distance(m=SAME_SPOT * task.photo_spacing_m)
    rivals = list(task.photos.filter(position__distance_lte=spot).exclude(stop_id=photo.stop_id))
    for rival in rivals:
        if _replaces(photo, rival):
            _delete(rival)
    if any(_replaces(rival, photo) for rival in rivals):
        _delete(photo)


def _replaces(later: Photo, earlier: Photo) -> bool:
    """An image is never given up for a photo whose own has not arrived."""
    return later.taken_at > earlier.taken_at and bool(later.file_id or not earlier.file_id)


def _delete(photo: Photo) -> None:
    Photo.across_tenants.filter(pk=photo.pk).delete()
    if file := photo.file:
        transaction.on_commit(partial(file.content.delete, save=False), robust=True)
        ResultFile.across_tenants.filter(pk=file.pk).delete()
