"""Shapefiles and GeoPackages. GDAL reads them, in a process of its own."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from scheduling.uploads import limits
from scheduling.uploads.geometry import from_geojson
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Reading, Record

PROGRAM = Path(__file__).with_name("gdal_process.py")
TIMEOUT_S = 60
MAX_LAYERS = 100
DRIVERS = {"Shapefile": "ESRI Shapefile", "GeoPackage": "GPKG"}

log = logging.getLogger(__name__)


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
        "max_bytes": limits.MAX_UNPACKED_BYTES,
        "seconds": TIMEOUT_S,
    }
    # Without the server's environment, it has no secrets and no GDAL settings.
    kept = {n: os.environ[n] for n in ("PYTHONPATH", "LD_LIBRARY_PATH") if n in os.environ}
    with (
        tempfile.TemporaryDirectory(prefix="mobius-upload-") as folder,
        Path(folder, "stderr").open("wb") as stderr,
    ):
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        try:
            subprocess.run(
                [sys.executable, "-P", str(PROGRAM)],
                input=json.dumps(request).encode(),
                cwd=folder,
                env=kept | {"OPENBLAS_NUM_THREADS": "1"},
                stdout=subprocess.DEVNULL,
                stderr=stderr,
                timeout=TIMEOUT_S,
                check=True,
            )
        except subprocess.TimeoutExpired:
            raise UploadError(f"Reading it took longer than the limit of {TIMEOUT_S} s.") from None
        except subprocess.CalledProcessError as error:
            log.warning(
                "GDAL ended with %s: %r", error.returncode, Path(stderr.name).read_bytes()[-500:]
            )
            raise UploadError(f"The {kind} is damaged, cut short or too large.") from error
        answer: dict[str, Any] = json.loads(Path(folder, "answer.json").read_bytes())
    if "error" in answer:
        raise UploadError(answer["error"])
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
