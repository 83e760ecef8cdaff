"""What a simulated drone's camera sees: a made-up town from above, marked as simulated."""

import io
import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import ExifTags, Image, ImageDraw, ImageFont

from fleet.geometry import LonLat

CAMERA = "camera"  # the sensor's name
WIDTH_PX, HEIGHT_PX, CAPTION_PX = 320, 240, 20
PLOT_DEGREES = 0.0003  # each plot of the town has one house
METRES_PER_DEGREE = 111_195
MOST_PLOTS = 4  # drawn each way from the middle, however wide the view
GRASS, PUDDLE = (112, 140, 92), (70, 110, 150)
ROOFS = ((168, 84, 62), (120, 120, 128), (190, 150, 110), (86, 74, 70))

Colour = tuple[int, int, int]
Patch = tuple[Colour, float, float, float, float]  # west, south, east and north, in plots


def take_picture(
    at: LonLat,
    time_s: float,
    *,
    name: str = "simulated.jpg",
    width_m: float = 60.0,
    heading_deg: float = 0.0,
) -> SimpleUploadedFile:
    """A JPEG of a few kilobytes. A place always has the same houses; its puddles move hourly."""
    image = Image.new("RGB", (WIDTH_PX, HEIGHT_PX), GRASS)
    draw, taken_at = ImageDraw.Draw(image), datetime.fromtimestamp(time_s, UTC)
    x, y = at[0] / PLOT_DEGREES, at[1] / PLOT_DEGREES
    plot_px = PLOT_DEGREES * METRES_PER_DEGREE * WIDTH_PX / width_m
    narrowing = math.cos(math.radians(at[1]))
    sin, cos = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))

    def pixel(plots_east: float, plots_north: float) -> tuple[float, float]:
        east, north = (plots_east - x) * plot_px * narrowing, (plots_north - y) * plot_px
        return WIDTH_PX / 2 + east * cos - north * sin, HEIGHT_PX / 2 - east * sin - north * cos

    reach = min(math.ceil(WIDTH_PX / plot_px), MOST_PLOTS)
    for column in range(int(x) - reach, int(x) + reach + 1):
        for row in range(int(y) - reach, int(y) + reach + 1):
            for colour, west, south, east, north in _plot(column, row, int(time_s // 3600)):
                corners = (west, south), (east, south), (east, north), (west, north)
                draw.polygon([pixel(*corner) for corner in corners], colour)
    draw.rectangle((0, HEIGHT_PX - CAPTION_PX, WIDTH_PX, HEIGHT_PX), "black")
    caption = f"SIMULATED  {taken_at:%Y-%m-%d %H:%M:%S} UTC"
    draw.text((6, HEIGHT_PX - CAPTION_PX + 2), caption, "white", _font())
    content = io.BytesIO()
    image.save(content, "JPEG", quality=60, exif=_exif(at, taken_at))
    return SimpleUploadedFile(name, content.getvalue(), "image/jpeg")


def _plot(column: int, row: int, hour: int) -> Iterator[Patch]:
    dice = random.Random(column * 1_000_003 + row)
    west, south = column + dice.uniform(0.1, 0.3), row + dice.uniform(0.1, 0.3)
    east, north = west + dice.uniform(0.4, 0.6), south + dice.uniform(0.3, 0.55)
    red, green, blue = dice.choice(ROOFS)
    yield (red, green, blue), west, south, east, north
    yield (red - 25, green - 25, blue - 25), west, south, east, (south + north) / 2
    puddle = west + (east - west - 0.08) * ((dice.random() + 0.37 * hour) % 1)
    yield PUDDLE, puddle, north - 0.12, puddle + 0.08, north - 0.06


@cache
def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(13)


def _exif(at: LonLat, taken_at: datetime) -> Image.Exif:
    exif, tags = Image.Exif(), ExifTags.GPS
    exif[ExifTags.Base.ImageDescription] = "Simulated: no camera took this picture"
    exif[ExifTags.Base.DateTime] = f"{taken_at:%Y:%m:%d %H:%M:%S}"
    exif[ExifTags.IFD.GPSInfo] = {
        tags.GPSLongitudeRef: "W" if at[0] < 0 else "E",
        tags.GPSLongitude: _degrees_minutes_seconds(at[0]),
        tags.GPSLatitudeRef: "S" if at[1] < 0 else "N",
        tags.GPSLatitude: _degrees_minutes_seconds(at[1]),
    }
    return exif


def _degrees_minutes_seconds(degrees: float) -> tuple[float, float, float]:
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return *divmod(minutes, 60), round(seconds, 4)
