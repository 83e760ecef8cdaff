"""The parts of a zipped Shapefile, made ready for GDAL."""

import re
from collections.abc import Sequence

from scheduling.uploads.formats import gis_layers
from scheduling.uploads.formats.archives import Archive
from scheduling.uploads.limits import check_count
from scheduling.uploads.problems import UploadError, quoted
from scheduling.uploads.records import Reading
from scheduling.uploads.text import character_set

SIGNATURE = b"\x00\x00\x27\x0a"
SHX_HEADER, SHX_ENTRY = 100, 8
DBF_BLOCK, DBF_TYPE_AT, DBF_END_OF_FIELDS = 32, 11, 0x0D  # a block, then one for each field


def read(reading: Reading, archive: Archive, names: Sequence[str]) -> None:
    check_count(len(names), gis_layers.MAX_LAYERS, "layers")
    files: dict[str, bytes] = {}
    sources = []
    for number, name in enumerate(names):
        # GDAL gets these parts under names of ours, and never the projection.
        parts = _parts(archive, name, reading)
        parts[".dbf"], dates = _dates_as_text(parts[".dbf"])
        files |= {f"{number}{suffix}": data for suffix, data in parts.items() if data}
        projection = (archive.beside(name, ".prj") or b"").decode("utf-8-sig", errors="replace")
        sources.append(
            {
                "file": f"{number}.shp",
                "name": name,
                "crs": projection.strip("\0 \r\n"),
                "encoding": _encoding(archive, name, reading),
                "dates": dates,
            }
        )
    gis_layers.read(reading, "Shapefile", files, sources)


def _parts(archive: Archive, name: str, reading: Reading) -> dict[str, bytes]:
    shp, shx, dbf = (archive.beside(name, suffix) or b"" for suffix in (".shp", ".shx", ".dbf"))
    if not shp.startswith(SIGNATURE):
        raise UploadError(f"{quoted(name)} is not a Shapefile.")
    shapes, rows = (len(shx) - SHX_HEADER) // SHX_ENTRY, int.from_bytes(dbf[4:8], "little")
    if len(dbf) <= DBF_BLOCK:
        reading.warnings.add("The .dbf is missing, so there are no attributes", quoted(name))
    elif shx and shapes != rows:
        note = "The .shp and the .dbf differ in length, so features may be missing or mixed up"
        reading.warnings.add(note, quoted(name))
    return {".shp": shp, ".shx": shx, ".dbf": dbf}


def _dates_as_text(dbf: bytes) -> tuple[bytes, list[int]]:
    """With the numbers of those fields. As dates, one 30 February would fail the whole file."""
    header, dates = bytearray(dbf[: int.from_bytes(dbf[8:10], "little")]), []
    for number, start in enumerate(range(DBF_BLOCK, len(header) - DBF_TYPE_AT, DBF_BLOCK)):
        if header[start] == DBF_END_OF_FIELDS:
            break
        if header[start + DBF_TYPE_AT] == ord("D"):
            header[start + DBF_TYPE_AT] = ord("C")
            dates.append(number)
    return bytes(header) + dbf[len(header) :], dates


def _encoding(archive: Archive, name: str, reading: Reading) -> str | None:
    if reading.options.encoding:
        return character_set(reading.options.encoding)
    stated = archive.beside(name, ".cpg") or archive.beside(name, ".cst") or b""
    label = re.sub("^(ANSI|OEM) ", "", stated[:40].decode("ascii", errors="ignore").strip())
    try:
        return character_set(f"iso8859-{label[4:].strip('-_')}" if label[:4] == "8859" else label)
    except UploadError:
        return None
