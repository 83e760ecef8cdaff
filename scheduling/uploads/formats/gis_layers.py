"""Shapefiles and GeoPackages. GDAL reads them, in a process of its own."""

from pathlib import Path
from typing import Any

from scheduling.uploads import limits
from scheduling.uploads.confined import confined
from scheduling.uploads.geometry import from_geojson
from scheduling.uploads.problems import located, quoted
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Reading, Record

PROGRAM = Path(__file__).with_name("gdal_process.py")
TIMEOUT_S = 60
MAX_LAYERS = 100
DRIVERS = {"Shapefile": "ESRI Shapefile", "GeoPackage": "GPKG"}


def read_geopackage(reading: Reading, data: bytes) -> None:
    read(reading, "GeoPackage", {"0.gpkg": data}, [{"file": "0.gpkg"}])


def read(reading: Reading, kind: str, files: dict[str, bytes], sources: list[Any]) -> None:
    _add_layers(reading, _run_gdal(kind, files, sources))


def _run_gdal(kind: str, files: dict[str, bytes], sources: list[Any]) -> dict[str, Any]:
    request = {
        "driver": DRIVERS[kind],
        "sources": sources,
        "max_features": limits.MAX_FEATURES,
        "max_corners": limits.MAX_CORNERS,
        "max_cells": limits.MAX_CELLS,
        "max_layers": MAX_LAYERS,
    }
    with confined(PROGRAM, request, files, kind=kind, seconds=TIMEOUT_S) as (answer, _):
        return answer


def _add_layers(reading: Reading, answer: dict[str, Any]) -> None:
    reading.decimal_mark = "."
    for note in answer["warnings"]:
        reading.warnings.add(note)
    for layer in answer["layers"]:
        of_layer = f" of {quoted(layer['name'])}" if len(answer["layers"]) > 1 else ""
        records = []
        for number, (geometry, *values) in enumerate(layer["rows"], 1):
            where = f"feature {number}{of_layer}"
            with located(where):
                shapes = from_geojson(geometry)
            records.append(Record(where, shapes, dict(zip(layer["fields"], values, strict=True))))
            reading.add(records[-1])
        to_wgs84(records, reading, layer["crs"])
        if not layer["crs"] and not reading.options.crs:
            note = "The projection is missing. The coordinates fit degrees and were read as WGS 84"
            reading.warnings.add(note, quoted(layer["name"]))
