"""Chooses a reader by what a file holds. Its name only helps to word an error."""

import re

from scheduling.uploads.formats import (
    archives,
    delimited,
    gis_layers,
    json_documents,
    missions,
    workbook,
    xml_documents,
)
from scheduling.uploads.limits import MAX_BYTES, check_size
from scheduling.uploads.problems import UploadError, located
from scheduling.uploads.records import Reading
from scheduling.uploads.text import decode

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
SQLITE = b"SQLite format 3\0"
NOT_READ = {
    b"\xd0\xcf\x11\xe0": "This is an old or a locked Excel file. Save it as .xlsx or CSV.",
    gis_layers.SHAPEFILE: "A .shp is one part of a Shapefile. Zip it with its .shx, .dbf and .prj.",
    b"%PDF": "This is a PDF. Upload the table or the map layer that it was made from.",
    b"\x1f\x8b": "This is a gzip file. Unpack it, or pack it as a .zip.",
    b"Rar!\x1a": "This is a RAR file. Unpack it, or pack it as a .zip.",
    b"7z\xbc\xaf": "This is a 7z file. Unpack it, or pack it as a .zip.",
}
JSON = re.compile(r'[\s\x1e]*+(\{|\[\s*+([\[\]{"\d-]|$))')
XML = re.compile(r"\s*<[?!\w]")


def read_into(reading: Reading, data: bytes, name: str) -> None:
    check_size(len(data), MAX_BYTES, "The file")
    if not data.startswith(ZIP):
        _read_single(reading, data, name)
        return
    archive = archives.Archive(data)
    if workbook.is_workbook(archive):
        workbook.read(reading, archive)
    elif shapefiles := archive.ending(".shp"):
        gis_layers.read_shapefiles(reading, archive, shapefiles)
    else:
        member = archive.main_member(reading.warnings)
        with located(f"in {member}"):
            _read_single(reading, archive.read(member), member)


def _read_single(reading: Reading, data: bytes, name: str) -> None:
    if data.startswith(SQLITE):
        gis_layers.read_geopackage(reading, data)
        return
    check_size(len(data), MAX_BYTES, "The file")
    for signature, advice in NOT_READ.items():
        if data.startswith(signature):
            raise UploadError(advice)
    text = decode(data, reading)
    if not text or text.isspace():
        raise UploadError("The file is empty.")
    try:
        _read_text(reading, text, name)
    except RecursionError:
        raise UploadError("The file is nested too deeply.") from None
    except UploadError as error:
        if reading.doubt:
            raise UploadError(f"{error} {reading.doubt}.", error.columns) from None
        raise


def _read_text(reading: Reading, text: str, name: str) -> None:
    if XML.match(text):
        xml_documents.read(reading, text)
    elif missions.WPL.match(text):
        missions.read_waypoints(reading, text)
    elif JSON.match(text) or name.lower().endswith(("json", ".plan")):
        json_documents.read(reading, text)
    else:
        delimited.read(reading, text)
