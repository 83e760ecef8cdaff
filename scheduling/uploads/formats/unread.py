"""Formats that are recognised but not read, so that a refusal can name them."""

import re
from collections.abc import Sequence

from scheduling.uploads.problems import UploadError

AS_LAYER = "Export it as GeoJSON or GeoPackage."
AS_TABLE = "Save it as .xlsx or CSV."
UNPACK = "Unpack it, or pack it as a .zip."
IMAGE = "an image, not in a format that holds tasks. Upload a table or a map layer."
# How each begins, and what follows "This is".
BY_START = {
    rb"\x00\x00\x27\x0a": "a .shp, one part of a Shapefile. Zip it with its .shx, .dbf and .prj.",
    rb"%PDF": "a PDF. Upload the table or the map layer that it was made from.",
    rb"\x1f\x8b": f"a gzip file. {UNPACK}",
    rb"Rar!\x1a": f"a RAR file. {UNPACK}",
    rb"7z\xbc\xaf": f"a 7z file. {UNPACK}",
    rb"BZh\d1AY|\xfd7zXZ": f"a bzip2 or xz file. {UNPACK}",
    rb"PAR1\x15": f"a Parquet file. {AS_LAYER}",
    rb"fgb\x03": f"a FlatGeobuf file. {AS_LAYER}",
    rb"\0\0\0.\n\tOSMHeader": f"OpenStreetMap data in PBF. {AS_LAYER}",
    rb"AC10\d\d\0": f"a DWG drawing. {AS_LAYER}",
    rb"\s*(999\s*\n.*?\n\s*)?0\s*\nSECTION": f"a DXF drawing. {AS_LAYER}",
    rb"(?i:version +\d+\s+charset)": f"a MapInfo MIF file. {AS_LAYER}",
    rb"!table\s": f"a MapInfo TAB file. {AS_LAYER}",
    rb"LASF\0": "a LAS point cloud. Upload the places to visit as a table or a map layer.",
    rb"\0\x01\0\0Standard (Jet|ACE)": f"an Access database. {AS_TABLE}",
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\0": "a .dbf. Zip it with its Shapefile, or save it as CSV.",
    rb"\$G[PN](GGA|RMC|GSV|GSA),": "an NMEA log. Convert it to GPX.",
    rb".{8}\.FIT": "a Garmin FIT file. Convert it to GPX.",
    rb"II\*\0|MM\0\*": f"a TIFF or GeoTIFF: {IMAGE}",
    rb"\x89PNG": f"a PNG: {IMAGE}",
    rb"\xff\xd8\xff": f"a JPEG: {IMAGE}",
}
BY_MEMBER = {
    r".*\.gdbtable": f"an Esri file geodatabase. {AS_LAYER}",
    r".*\.(tab|mif)": f"a MapInfo layer. {AS_LAYER}",
    r".*\.gml": f"GML. {AS_LAYER}",
    r".*\.(dxf|dwg)": f"a DXF or DWG drawing. {AS_LAYER}",
    r".*\.qgs": f"a QGIS project, which only points to its layers. {AS_LAYER}",
    r"Index/.*\.iwa": f"a Numbers file. {AS_TABLE}",
    r"word/document\.xml|content\.xml": "a text document. Copy its table to a spreadsheet.",
    r".*\.dbf": "the .dbf of a Shapefile, without its .shp.",
}
BY_ROOT = {
    "FeatureCollection": f"GML. {AS_LAYER}",
    "CityModel": f"CityGML. {AS_LAYER}",
    "LandXML": f"LandXML. {AS_LAYER}",
    "AIXMBasicMessage": f"AIXM. {AS_LAYER}",
    "feed": f"an Atom or GeoRSS feed. {AS_LAYER}",
    "rss": f"an RSS or GeoRSS feed. {AS_LAYER}",
    "TrainingCenterDatabase": "a Garmin TCX file. Convert it to GPX.",
    "Workbook": f"an Excel 2003 XML workbook. {AS_TABLE}",
    "document": f"a flat OpenDocument file. {AS_TABLE}",
}


def check_start(data: bytes) -> None:
    for start, what in BY_START.items():
        if re.match(start, data[:300], re.DOTALL):
            raise UploadError(f"This is {what}")


def check_members(names: Sequence[str]) -> None:
    for member, what in BY_MEMBER.items():
        if any(re.fullmatch(member, name, re.IGNORECASE) for name in names):
            raise UploadError(f"This is {what}")


def check_root(tag: str) -> None:
    if tag in BY_ROOT:
        raise UploadError(f"This is {BY_ROOT[tag]}")
