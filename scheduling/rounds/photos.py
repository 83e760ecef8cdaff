"""Storing a lane's photos as they come in, so that an interruption loses none and doubles none.

A photo is kept whether or not its lane was flown to the end. Where another pass photographs the
same spot, the later photo takes the earlier one's place.
"""

from collections.abc import Sequence
from functools import partial

from django.db import transaction

from fleet.geometry import bearing_deg, distance_m, lon_lat, to_point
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
    drop_doubles(task)


def attach(photo: Photo, file: ResultFile) -> None:
    """The first image is final."""
    if photo.file_id is None:
        file.task_id = photo.task_id
        file.save(force_insert=True)
        photo.file = file
        photo.save(update_fields=["file"])


def drop_doubles(task: Task) -> None:
    """An image is never given up for a photo whose own has not arrived."""
    if task.photos.values("stop_id").distinct().count() < 2:
        return
    assert task.end and task.photo_spacing_m
    start, within_m = lon_lat(task.location), SAME_SPOT * task.photo_spacing_m
    photos = list(task.photos.select_related("file"))
    places = {photo.pk: lon_lat(photo.position) for photo in photos}
    along_m = {pk: distance_m(start, place) for pk, place in places.items()}

    def replaces(later: Photo, earlier: Photo) -> bool:
        return (
            abs(along_m[later.pk] - along_m[earlier.pk]) <= within_m  # the quick test first
            and later.stop_id != earlier.stop_id
            and later.taken_at > earlier.taken_at
            and (later.file is not None or earlier.file is None)
            and distance_m(places[later.pk], places[earlier.pk]) <= within_m
        )

    for photo in [one for one in photos if any(replaces(other, one) for other in photos)]:
        Photo.across_tenants.filter(pk=photo.pk).delete()
        if file := photo.file:
            transaction.on_commit(partial(file.content.delete, save=False), robust=True)
            ResultFile.across_tenants.filter(pk=file.pk).delete()
