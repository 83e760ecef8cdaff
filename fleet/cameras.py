"""A camera that looks straight down, with the width of its image across the line of flight."""

from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

SENSOR = "camera"  # the name under which a drone carries one
RANGES = {
    "sensor_width_mm": (1, 200),
    "focal_length_mm": (1, 1000),
    "width_px": (100, 100_000),
    "height_px": (100, 100_000),
}
ALIKE = 0.01  # data sheets round their figures


class Footprint(NamedTuple):
    """The ground that one photo shows."""

    across_m: float
    along_m: float


@dataclass(frozen=True, slots=True)
class Camera:
    sensor_width_mm: float
    focal_length_mm: float  # the true one, not its 35 mm equivalent
    width_px: int
    height_px: int

    @classmethod
    def read(cls, given: Any) -> "Camera":
        """From JSON. Raises `ValueError`, which names the figure that is wrong."""
        names = [field.name for field in fields(cls)]
        if not isinstance(given, dict) or given.keys() != set(names):
            raise ValueError(f"A camera is an object with exactly {', '.join(names)}.")
        for name, (least, most) in RANGES.items():
            if type(given[name]) not in (int, float) or not least <= given[name] <= most:
                raise ValueError(f"`{name}` must be a number from {least:,} to {most:,}.")
            if name.endswith("_px") and given[name] % 1:
                raise ValueError(f"`{name}` must be a whole number.")
        sensor, focal, width, height = (given[name] for name in names)
        return cls(float(sensor), float(focal), int(width), int(height))

    def to_wire(self) -> dict[str, float]:
        return asdict(self)

    def gsd_cm(self, height_m: float) -> float:
        """The ground sample distance: how much ground one pixel shows."""
        return 100 * height_m * self.sensor_width_mm / (self.focal_length_mm * self.width_px)

    def height_m(self, gsd_cm: float) -> float:
        return gsd_cm / self.gsd_cm(1.0)

    def footprint_m(self, height_m: float) -> Footprint:
        pixel_m = self.gsd_cm(height_m) / 100
        return Footprint(pixel_m * self.width_px, pixel_m * self.height_px)

    def can_stand_in_for(self, other: "Camera") -> bool:
        """From the same height it sees at least as much ground, at least as sharply."""
        sides = zip(self.footprint_m(1.0), other.footprint_m(1.0), strict=True)
        is_as_wide = all(own >= (1 - ALIKE) * wanted for own, wanted in sides)
        return is_as_wide and self.gsd_cm(1.0) <= (1 + ALIKE) * other.gsd_cm(1.0)

    def __str__(self) -> str:
        return (
            f"{self.width_px} × {self.height_px} pixels, a sensor {self.sensor_width_mm:g} mm wide "
            f"and a {self.focal_length_mm:g} mm lens"
        )


USUAL_CAMERA = Camera(13.2, 8.8, 5472, 3648)  # a 1-inch sensor of 20 megapixels
