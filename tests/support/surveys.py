"""Surveys as a tenant sends them. Places are metres east and north of the base."""

from tests.support.world import box, near

CAMERA = {"sensor_width_mm": 13.2, "focal_length_mm": 8.8, "width_px": 5472, "height_px": 3648}


def field(west_m=200, south_m=200, east_m=400, north_m=350, **members):
    rings = box(west_m, south_m, east_m, north_m).coords
    return {"geometry": {"type": "Polygon", "coordinates": rings}, "gsd_cm": 1.5} | members


def power_line(*bends_m, **members):
    geometry = {"type": "LineString", "coordinates": [near(*bend) for bend in bends_m]}
    return {"geometry": geometry, "width_m": 30, "gsd_cm": 1.5} | members
