"""Small files in each format that uploads can have."""

import io
import json
import tempfile
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import shapely
from pyogrio import raw

from scheduling.uploads import Recipient, UploadError, read_tasks
from scheduling.uploads.columns import FIELDS

HERE = [-71.11, 42.35]
SQUARE = [[-71.11, 42.35], [-71.1, 42.35], [-71.1, 42.36], [-71.11, 42.36], [-71.11, 42.35]]
# On the central meridian of UTM zone 19, where the northing is 0.9996 of the meridian's arc.
UTM, UTM_PLACE = (500_000, 4_649_776.22), [-69, 42]


def read(content, name="upload", to=None, **options):
    return read_tasks(as_bytes(content), name, options, to)


def app_at(place=HERE, **traits):
    """Whose region reaches some 10 km round the place."""
    return Recipient(shapely.Point(place).buffer(0.1), **traits)


def terms(content, **options):
    """The first task's properties that the platform reads."""
    properties = read(content, **options).features[0]["properties"]
    return {name: value for name, value in properties.items() if name in FIELDS}


def warnings(content, **options):
    return " ".join(read(content, **options).warnings)


def places(content, **options):
    features = read(content, **options).features
    return [[round(n, 6) for n in feature["geometry"]["coordinates"]] for feature in features]


def refusal(content, **options):
    with pytest.raises(UploadError) as caught:
        read(content, **options)
    return str(caught.value)


def as_bytes(content):
    if isinstance(content, bytes):
        return content
    return (content if isinstance(content, str) else json.dumps(content)).encode()


def feature(kind="Point", coordinates=HERE, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": list(features), **members}


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), as_bytes(content), method)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def layer_files(name, geometries, crs, /, **columns):
    """What GDAL writes for `name`, a .shp or a .gpkg."""
    with tempfile.TemporaryDirectory() as folder:
        raw.write(
            str(Path(folder, name)),
            shapely.to_wkb(geometries),
            [np.array(values) for values in columns.values()],
            list(columns),
            geometry_type=geometries[0].geom_type,
            crs=crs,
        )
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def plan(*items, **fence):
    return {"fileType": "Plan", "mission": {"items": list(items)}, "geoFence": fence}


def plan_item(command=16, hold=0, frame=3):
    params = [hold, 0, 0, None, 42.35, -71.11, 50]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": params}


def ed269(outline=None, **members):
    outline = outline or {"type": "Polygon", "coordinates": [SQUARE]}
    zone = {"identifier": "Z1", "name": "Yard", "restriction": "PROHIBITED"}
    return {"UASZoneList": [zone | {"geometry": [{"horizontalProjection": outline}]} | members]}


def ed318_circle(**properties):
    name = [{"text": "Hof", "lang": "de"}, {"text": "Yard", "lang": "en-GB"}]
    zone = feature(identifier="Z1", type="PROHIBITED", name=name, **properties)
    zone["geometry"]["extent"] = {"subType": "Circle", "radius": 300}
    return collection(zone)


def wayline(folder, *waypoints):
    """A document of a DJI mission, with the prefix `w` and every waypoint at HERE."""
    point = "<Point><coordinates>{},{}</coordinates></Point>".format(*HERE)
    placemarks = (
        f"<Placemark>{point}<w:index>{index}</w:index>{own}</Placemark>"
        for index, own in enumerate(waypoints)
    )
    return kml(f"<w:missionConfig/><Folder>{folder}{''.join(placemarks)}</Folder>")


def open_document(rows, repeats=1):
    """An .ods with one sheet, whose last row and its last cell are there `repeats` times."""

    def cell(value, more=""):
        kind = "float" if isinstance(value, int | float) else "string"
        given = f'office:value-type="{kind}" office:value="{value}"'
        if isinstance(value, date):
            given = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        elif kind == "string":
            given = 'office:value-type="string"'
        return f"<table:table-cell {given} {more}><text:p>{value}</text:p></table:table-cell>"

    *first, last = rows
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in first)
    end = cell(last[-1], f'table:number-columns-repeated="{min(repeats, 16_000)}"')
    body += f'<table:table-row table:number-rows-repeated="{repeats}">'
    body += f"{''.join(map(cell, last[:-1]))}{end}</table:table-row>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<body><table:table table:name="A">{body}</table:table></body>',
        }
    )
