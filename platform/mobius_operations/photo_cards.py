"""Images from a camera's card, for the photos that a drone reported without theirs.

A MAVLink radio is far too slow for images. They are matched by the places in their EXIF tags,
since a camera's clock and file names cannot be trusted.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from PIL import ExifTags, Image
from scipy.spatial import KDTree

from fleet.geometry import LonLat, lon_lat
from fleet.models import Drone
from scheduling.models import Photo
from scheduling.rounds import photos, result_files
from scheduling.separation.traffic import scale_at
from tenants import events

MATCH_M = 5.0
SUFFIXES = (".jpg", ".jpeg")


@dataclass
class Outcome:
    stored: int = 0
    stored_before: int = 0
    without_place: list[Path] = field(default_factory=list)  # unreadable, or not geotagged
    unmatched: list[Path] = field(default_factory=list)
    still_missing: int = 0  # photos of this drone that have no image


def import_card(*, drone: Drone, folder: Path) -> Outcome:
    """It may be repeated, and goes on where it stopped."""
    own = Photo.across_tenants.filter(drone=drone, task__app__deleted_at=None)
    known = set(own.exclude(file=None).values_list("file__name", "file__size"))
    outcome, places = Outcome(), dict[Path, LonLat]()
    for path in _images_in(folder):
        if (path.name, path.stat().st_size) in known:
            outcome.stored_before += 1
        elif place := _place_of(path):
            places[path] = place
        else:
            outcome.without_place.append(path)
    for path, photo in _pairs(places, list(own.filter(file=None).order_by("-taken_at"))):
        if _store(path, photo):
            outcome.stored += 1
            del places[path]
    outcome.unmatched, outcome.still_missing = list(places), own.filter(file=None).count()
    return outcome


def _images_in(folder: Path) -> list[Path]:
    """macOS leaves a hidden twin beside each file on a card."""
    found = (path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
    return sorted(path for path in found if path.is_file() and not path.name.startswith("."))


def _place_of(path: Path) -> LonLat | None:
    names = ExifTags.GPS
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=["JPEG"]) as image:
            tags = image.getexif().get_ifd(ExifTags.IFD.GPSInfo)
        lon = _degrees(tags[names.GPSLongitude], tags[names.GPSLongitudeRef])
        lat = _degrees(tags[names.GPSLatitude], tags[names.GPSLatitudeRef])
    except (OSError, KeyError, TypeError, ValueError, Image.DecompressionBombError):
        return None
    return (lon, lat) if math.isfinite(lon + lat) and (lon or lat) else None


def _degrees(parts: Any, side: str) -> float:
    degrees, minutes, seconds = map(float, parts)
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side[:1] in ("W", "S") else 1)


def _pairs(places: dict[Path, LonLat], wanting: list[Photo]) -> Iterator[tuple[Path, Photo]]:
    """The nearest pairs first, so that two flights over one spot each get their own image."""
    if not (places and wanting):
        return
    paths, spots = list(places), [lon_lat(photo.position) for photo in wanting]
    scale = np.array(scale_at(lat for _, lat in spots))
    images, reported = (KDTree(scale * each) for each in (list(places.values()), spots))
    near = images.sparse_distance_matrix(reported, MATCH_M, output_type="ndarray")
    used_paths, used_photos = set(), set()
    for image, photo, _metres in np.sort(near, order=["v", "j"]).tolist():
        if image not in used_paths and photo not in used_photos:
            used_paths.add(image)
            used_photos.add(photo)
            yield paths[image], wanting[photo]


def _store(path: Path, photo: Photo) -> bool:
    """False if the photo has gone meanwhile, or has got its image."""
    with path.open("rb") as content:
        image = UploadedFile(content, path.name, "image/jpeg", path.stat().st_size)
        with result_files.stored([image]) as [file], transaction.atomic():
            row = Photo.across_tenants.filter(pk=photo.pk, file=None)
            events.lock_apps(row.values_list("task__app", flat=True))
            if (locked := row.select_related("task").first()) is None:
                return False
            photos.attach(locked, file)
            photos.drop_doubles(locked.task, locked)
    return True
