"""A mission in other programs' formats. Each function returns data for `json.dumps`."""

from fleet.exports.features import geojson
from fleet.exports.qgroundcontrol import qgc_plan

__all__ = ["geojson", "qgc_plan"]
