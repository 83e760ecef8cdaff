"""Chooses a reader by what a file holds. Its name only helps to word an error."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from scheduling.uploads.formats import (
    archives,
    delimited,
    dji,
    gis_layers,
    json_documents,
    missions,
    openair,
    polygon_files,
    shapefiles,
    sheets,
    unread,
    workbook,
    xml_documents,
)
from scheduling.uploads.limits import MAX_BYTES, check_size
from scheduling.uploads.problems import UploadError, located, quoted
from scheduling.uploads.records import Reading
from scheduling.uploads.text import GUESSED, decode

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
SQLITE = b"SQLite format 3\0"
JSON = re.compile(r'[\s\x1e]*+(\{|\[\s*+([\[\]{"\d-]|$))')
XML = re.compile(r"\s*<[?!\w]")
WEB_PAGE = re.compile(r"\s*<(!doctype )?(html|table)\b", re.IGNORECASE)
CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]")
TABLES_TRIED = 20


def read_into(reading: Reading, data: bytes, name: str, *, is_packed: bool = False) -> None:
    if not data.startswith(ZIP):
        _read_single(reading, data, name)
        return
    check_size(len(data), MAX_BYTES, "The file")
    archive = archives.Archive(data)
    if workbook.is_workbook(archive):
        workbook.read(reading, archive)
    elif suffix := sheets.suffix_of(archive):
        sheets.read_with_calamine(reading, data, suffix)
    elif mission := _dji_members(archive):
        dji.read(reading, list(_documents(mission, archive, reading)))
    elif layers := archive.ending(".shp"):
        shapefiles.read(reading, archive, layers)
    else:
        _read_members(reading, archive, is_packed)


def _dji_members(archive: archives.Archive) -> list[str]:
    """A template alone is read like any KML, which then shows what it is."""
    waylines = archive.ending(".wpml")
    if len(waylines) > 1:
        raise UploadError("The zip file holds several DJI missions. Upload one at a time.")
    return [*waylines, *archive.ending("template.kml")[:1]] if waylines else []


def _documents(names: list[str], archive: archives.Archive, reading: Reading) -> Iterator[Element]:
    """Of those that are not empty."""
    for name in names:
        with located(f"in {name}"):
            check_size(len(data := archive.read(name)), MAX_BYTES, "The file")
            text = decode(data, reading.warnings, reading.options.encoding)
            roots = [xml_documents.checked_root(text)] if text.strip() else []
        yield from roots


def _read_members(reading: Reading, archive: archives.Archive, is_packed: bool) -> None:
    """A KMZ may keep each layer in a file of its own. Of other kinds, one file is read."""
    found = archive.readable()
    reading.packed = chosen = archive.ending(".kml") or [_likeliest(found, archive, reading)]
    for other in found:
        if other not in chosen:
            note = f"Of the zip file, only {', '.join(map(quoted, chosen[:5]))} was read"
            reading.warnings.add(note, f"not {quoted(other)}")
    for member in chosen:
        data, start = archive.read(member), len(reading.records)
        with located(f"in {member}"):
            if data.startswith(ZIP) and (is_packed or len(chosen) > 1):
                raise UploadError("This is yet another zip file. Unpack it first.")
            read_into(reading, data, member, is_packed=True)
        for record in reading.records[start:] if len(chosen) > 1 else ():
            record.where += f" of {quoted(member)}"


def _likeliest(found: list[str], archive: archives.Archive, reading: Reading) -> str:
    """Tables come with notes and lists of their columns, which have no places."""
    tables = [name for name in found if name.lower().endswith(archives.TABLES)]
    if len(found) > 1 and found[0] in tables:
        for name in tables[:TABLES_TRIED]:
            top = archive.read(name, delimited.SAMPLE_LENGTH).decode(errors="replace")
            if delimited.names_places(top, reading):
                return name
    return found[0]


def _read_single(reading: Reading, data: bytes, name: str) -> None:
    if data.startswith(SQLITE):
        gis_layers.read_geopackage(reading, data)
        return
    check_size(len(data), MAX_BYTES, "The file")
    if data.startswith(sheets.XLS):
        sheets.read_with_calamine(reading, data, ".xls")
        return
    unread.check_start(data)
    text = decode(data, reading.warnings, reading.options.encoding)
    if len(CONTROLS.findall(text, 0, 1000)) > 3:
        raise UploadError("The file is not in a format that Mobius reads. CSV and GeoJSON are.")
    if not text or text.isspace():
        raise UploadError("The file is empty.")
    try:
        _read_text(reading, text, name)
    except RecursionError:
        raise UploadError("The file is nested too deeply.") from None
    except UploadError as error:
        if GUESSED in reading.warnings:
            raise UploadError(f"{error} {GUESSED}.", error.columns, error.offers) from None
        raise


def _read_text(reading: Reading, text: str, name: str) -> None:
    if WEB_PAGE.match(text):
        raise UploadError(
            "This is a web page in html, not KML or a table. Download the file itself, or if a "
            "spreadsheet opens it, save it as .xlsx or CSV."
        )
    if XML.match(text):
        xml_documents.read(reading, text)
    elif missions.WPL.match(text):
        missions.read_waypoints(reading, text)
    elif script := json_documents.SCRIPT.match(text):
        json_documents.read(reading, text[script.end() :].rstrip().removesuffix(";"))
    elif JSON.match(text) or name.lower().endswith(("json", ".plan")):
        json_documents.read(reading, text)
    elif polygon_files.is_poly(text, name):
        polygon_files.read(reading, text)
    elif openair.is_openair(text):
        openair.read(reading, text)
    else:
        delimited.read(reading, text)
