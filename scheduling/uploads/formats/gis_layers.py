"""Shapefiles and GeoPackages. GDAL reads them, in a process of its own."""

import json
import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scheduling.uploads import limits
from scheduling.uploads.formats.archives import Archive
from scheduling.uploads.geometry import from_geojson
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.projection import to_wgs84
from scheduling.uploads.records import Reading, Record
from scheduling.uploads.text import character_set

SHAPEFILE = b"\x00\x00\x27\x0a"
PROGRAM = Path(__file__).with_name("gdal_process.py")
TIMEOUT_S = 60
MAX_LAYERS = 100

log = logging.getLogger(__name__)


def read_shapefiles(reading: Reading, archive: Archive, names: Sequence[str]) -> None:
    limits.check_count(len(names), MAX_LAYERS, "layers")
    files: dict[str, bytes] = {}
    sources = []
    for number, name in enumerate(names):
        # GDAL gets these parts under names of ours, and never the projection.
        parts = {suffix: archive.beside(name, suffix) for suffix in (".shp", ".shx", ".dbf")}
        if not (parts[".shp"] or b"").startswith(SHAPEFILE):
            raise UploadError(f"{quoted(name)} is not a Shapefile.")
        if parts[".dbf"] is None:
            reading.warnings.add("The .dbf is missing, so there are no attributes", quoted(name))
        files |= {f"{number}{suffix}": data for suffix, data in parts.items() if data is not None}
        projection = (archive.beside(name, ".prj") or b"").decode("utf-8-sig", errors="replace")
        sources.append(
            {
                "file": f"{number}.shp",
                "name": name,
                "crs": projection.strip("\0 \r\n"),
                "encoding": _encoding(archive, name, reading),
            }
        )
    _add_layers(reading, _run_gdal("ESRI Shapefile", files, sources))


def read_geopackage(reading: Reading, data: bytes) -> None:
    _add_layers(reading, _run_gdal("GPKG", {"0.gpkg": data}, [{"file": "0.gpkg"}]))


def _encoding(archive: Archive, name: str, reading: Reading) -> str | None:
    if reading.options.encoding:
        return character_set(reading.options.encoding)
    stated = archive.beside(name, ".cpg") or archive.beside(name, ".cst") or b""
    label = stated[:40].decode("ascii", errors="ignore").strip().removeprefix("ANSI ")
    try:
        return character_set(f"iso8859-{label[4:].strip('-_')}" if label[:4] == "8859" else label)
    except UploadError:
        return None


def _run_gdal(driver: str, files: dict[str, bytes], sources: list[Any]) -> dict[str, Any]:
    request = {
        "driver": driver,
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
            raise UploadError(f"The {driver} file is damaged or too large to read.") from error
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
