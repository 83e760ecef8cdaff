import io
import struct
import zlib

import pytest
from django.core.cache import cache
from PIL import ExifTags, Image

from fleet.drivers.simulated.camera import take_picture
from mobius_operations.removal.erasing import erase_files
from scheduling.models import ResultFile, Thumbnail
from scheduling.results import thumbnails
from tests.support.results import attach
from tests.support.world import BASE, make_task


def encoded(image, kind="JPEG", **options):
    image.save(content := io.BytesIO(), kind, **options)
    return content.getvalue()


def png_of_zeros(side_px):
    """Small as a file, and valid."""

    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    head = chunk(b"IHDR", struct.pack(">2I5B", side_px, side_px, 1, 0, 0, 0, 0))
    rows = chunk(b"IDAT", zlib.compress(bytes((side_px // 8 + 1) * side_px)))
    return b"\x89PNG\r\n\x1a\n" + head + rows + chunk(b"IEND", b"")


def jpeg_that_claims(side_px):
    photo = encoded(Image.new("RGB", (64, 64)))
    at = photo.index(b"\xff\xc0") + 5
    return photo[:at] + struct.pack(">2H", side_px, side_px) + photo[at + 4 :]


@pytest.fixture
def thumbnail(app, api):
    def get(content, content_type="image/jpeg"):
        file = attach(make_task(app), "photo", content, content_type)
        response = api.get(file.thumbnail_url)
        assert (response.status_code, response["Content-Type"]) == (200, "image/jpeg")
        return response.content

    return get


def test_a_large_photo_is_shrunk_upright_once_and_erased_with_its_file(thumbnail, api, monkeypatch):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    made = thumbnail(encoded(Image.new("RGB", (4000, 3000), "red"), exif=exif))
    image = Image.open(io.BytesIO(made))
    assert image.size == (360, 480)
    assert image.getpixel((9, 9)) == pytest.approx((255, 0, 0), abs=3)

    monkeypatch.delattr(thumbnails, "shrunk")
    assert api.get(ResultFile.across_tenants.get().thumbnail_url).content == made
    assert sum(erase_files(ResultFile.across_tenants.all())) >= 1
    assert not Thumbnail.across_tenants.exists()


def test_a_photo_that_ran_out_of_time_is_tried_again_later(thumbnail, api, monkeypatch):
    with monkeypatch.context() as busy:
        busy.setattr(thumbnails, "SECONDS", 0)
        assert thumbnail(encoded(Image.new("RGB", (960, 960)))) == thumbnails.no_preview()
    address = ResultFile.across_tenants.get().thumbnail_url
    assert api.get(address).content == thumbnails.no_preview()
    cache.clear()
    assert Image.open(io.BytesIO(api.get(address).content)).size == (480, 480)


def test_a_small_picture_is_its_own_thumbnail(thumbnail):
    picture = take_picture(BASE, 0).read()
    assert thumbnail(picture) == picture
    assert not Thumbnail.across_tenants.exists()


def test_sixteen_bits_and_transparency_stay_visible(thumbnail):
    thermal = Image.new("I;16", (64, 64), 29_000)
    thermal.paste(Image.new("I;16", (32, 64), 29_400))
    image = Image.open(io.BytesIO(thumbnail(encoded(thermal, "PNG"), "image/png"))).convert("L")
    assert (image.getpixel((4, 4)), image.getpixel((60, 4))) == pytest.approx((255, 0), abs=3)
    clear = thumbnail(encoded(Image.new("RGBA", (9, 9)), "WEBP"), "image/webp")
    assert Image.open(io.BytesIO(clear)).getpixel((4, 4)) == (255, 255, 255)


@pytest.mark.parametrize(
    "make",
    [
        lambda: png_of_zeros(16_000),
        lambda: jpeg_that_claims(65_000),
        lambda: encoded(Image.effect_noise((900, 900), 60))[:50_000],
        lambda: b"<svg onload='alert(1)'/>",
        lambda: b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n{} loop",
    ],
    ids=["png bomb", "jpeg bomb", "cut short", "svg", "postscript"],
)
def test_what_is_hostile_or_damaged_has_no_preview(thumbnail, make):
    assert thumbnail(make()) == thumbnails.no_preview()
