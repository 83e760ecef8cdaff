"""Turns the file `photo` into `thumbnail.jpg`. It is run by `uploads.confined`."""

import json
import sys
from pathlib import Path

from PIL import Image, ImageOps

FORMATS = ("JPEG", "PNG", "WEBP", "GIF")
MOST_PIXELS = 250_000_000  # of a JPEG, which is decoded at an eighth of its width
MOST_DECODED_PIXELS = 50_000_000


def shrink(side_px: int) -> None:
    Image.MAX_IMAGE_PIXELS = None
    image: Image.Image = Image.open("photo", formats=FORMATS)
    is_huge = image.width * image.height > MOST_PIXELS
    image.draft("RGB", (side_px, side_px))
    if is_huge or image.width * image.height > MOST_DECODED_PIXELS:
        raise ValueError("It has too many pixels.")
    if image.mode == "I;16":  # as from a thermal camera, whose values use a narrow band
        image = _stretched(image.convert("F"))
    image = image.convert("RGBA")
    image.thumbnail((side_px, side_px))
    image = ImageOps.exif_transpose(image)
    page = Image.new("RGB", image.size, "white")  # a new image carries none of the metadata
    page.paste(image, mask=image)
    page.save("thumbnail.jpg", quality=75)


def _stretched(image: Image.Image) -> Image.Image:
    low, high = image.getextrema()
    assert isinstance(low, float) and isinstance(high, float)
    return image.point(lambda value: (value - low) * (255 / (high - low or 1))).convert("L")


if __name__ == "__main__":
    answer = {}
    try:
        shrink(json.load(sys.stdin)["side_px"])
    except Exception as error:  # each decoder has errors of its own
        answer = {"error": repr(error)}
    Path("answer.json").write_text(json.dumps(answer))
