"""Thumbnails. A drone wrote the photo, so it is decoded only in a process that may die of it."""

import io
import logging
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

from django.core.cache import cache as shared_cache
from django.db import IntegrityError, connection
from PIL import Image, ImageDraw, ImageFont

from scheduling.models import ResultFile, Thumbnail
from scheduling.uploads.confined import confined
from scheduling.uploads.problems import TookTooLong, UploadError

logger = logging.getLogger(__name__)

SIDE_PX = 480
SMALL_BYTES = 32_000
SECONDS = 15
RETRY_AFTER_S = 600  # or a photo that is always too slow would hold up all others
PROGRAM = Path(__file__).with_name("thumbnail_process.py")
_at_once = threading.Semaphore(2)  # in a web server: each may take some hundred megabytes


def thumbnail_of(file: ResultFile) -> bytes:
    """A JPEG, which says "No preview" if there is none. Raises `FileNotFoundError`."""
    stored = Thumbnail.across_tenants.filter(file=file).values_list("content", flat=True).first()
    if stored is not None:
        return bytes(stored) or no_preview()
    if not file.is_photo:
        return no_preview()
    if file.size <= SMALL_BYTES and _is_small_jpeg(photo := _read(file)):
        return photo
    if shared_cache.get(too_slow := f"thumbnail-too-slow:{file.pk}"):
        return no_preview()
    if not connection.in_atomic_block:
        connection.close()  # back to the pool, while this waits
    try:
        with _at_once:
            made = shrunk(_read(file))
    except TookTooLong:
        shared_cache.set(too_slow, True, RETRY_AFTER_S)
        return no_preview()
    with suppress(IntegrityError):  # the photo was erased meanwhile
        row = Thumbnail(file=file, content=made)
        Thumbnail.across_tenants.bulk_create([row], ignore_conflicts=True)
    return made or no_preview()


def shrunk(photo: bytes) -> bytes:
    """Empty if it is damaged, too large, or no photo. Raises `TookTooLong`."""
    request, files = {"side_px": SIDE_PX}, {"photo": photo}
    try:
        with confined(PROGRAM, request, files, kind="photo", seconds=SECONDS) as (_, folder):
            return (folder / "thumbnail.jpg").read_bytes()
    except TookTooLong:
        raise
    except UploadError as error:
        logger.info("A photo has no thumbnail: %s", error)
        return b""


@cache
def no_preview() -> bytes:
    image, content = Image.new("RGB", (320, 240), "#eaeff0"), io.BytesIO()
    font = ImageFont.load_default(28)
    ImageDraw.Draw(image).text((160, 120), "No preview", "#586970", font, anchor="mm")
    image.save(content, "JPEG")
    return content.getvalue()


def _read(file: ResultFile) -> bytes:
    with file.content.open("rb") as content:
        return bytes(content.read())


def _is_small_jpeg(photo: bytes) -> bool:
    """By its header alone, which Pillow reads without native code."""
    try:
        return max(Image.open(io.BytesIO(photo), formats=["JPEG"]).size) <= SIDE_PX
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
