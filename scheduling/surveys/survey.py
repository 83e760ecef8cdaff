"""What a tenant asks to have photographed, and how. A job stores it as JSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from fleet.cameras import Camera
from scheduling.surveys.layout.corridors import corridor
from scheduling.surveys.layout.overlap import Overlap, Pattern
from scheduling.surveys.layout.plane import Plane, polygons_of


@dataclass(frozen=True)
class Survey:
    geometry: BaseGeometry  # in degrees: polygons, or the lines of a corridor
    width_m: float | None  # of a corridor
    camera: Camera
    altitude_m: float  # above the ground
    front_overlap: float
    side_overlap: float
    relief_m: float = 0.0  # how much nearer than that the ground in a photo may be

    @classmethod
    def from_wire(cls, stored: dict[str, Any]) -> "Survey":
        figures = ("altitude_m", "front_overlap", "side_overlap", "relief_m")
        return cls(
            shapely.geometry.shape(stored["geometry"]),
            stored["width_m"],
            Camera.read(stored["camera"]),
            *(stored[name] for name in figures),
        )

    def to_wire(self) -> dict[str, Any]:
        return {
            "geometry": self.geometry.__geo_interface__,
            "width_m": self.width_m,
            "camera": self.camera.to_wire(),
            "altitude_m": self.altitude_m,
            "gsd_cm": round(self.camera.gsd_cm(self.altitude_m), 3),
            "front_overlap": self.front_overlap,
            "side_overlap": self.side_overlap,
            "relief_m": self.relief_m,
        }

    @cached_property
    def plane(self) -> Plane:
        return Plane.under(self.geometry)

    @cached_property
    def shape(self) -> BaseGeometry:
        """Its geometry in metres."""
        return self.plane.flattened(self.geometry)

    @cached_property
    def area(self) -> BaseGeometry:
        """The ground to be photographed, in metres."""
        return corridor(self.shape, self.width_m) if self.width_m else self.shape.buffer(0)

    @property
    def pattern(self) -> Pattern:
        across_m, along_m = self.camera.footprint_m(self.altitude_m - self.relief_m)
        return Pattern(Overlap(across_m, self.side_overlap), Overlap(along_m, self.front_overlap))

    def geojson(self, ground: BaseGeometry) -> dict[str, Any]:
        """Polygons in metres as a GeoJSON MultiPolygon."""
        polygons = shapely.MultiPolygon(polygons_of(ground.simplify(0.01)))
        return dict(self.plane.on_earth(polygons).__geo_interface__)

    def along_m(self, places: ArrayLike) -> list[float]:
        """How far along a corridor's line each place lies. Several lines count end to end."""
        points = shapely.points(self.plane.metres(places))
        return list(shapely.line_locate_point([self.shape], points).round(1).tolist())
