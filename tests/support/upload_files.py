"""Small files in each format that uploads can have."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import shapely
from pyogrio import raw

from scheduling.uploads import UploadError, read_tasks

HERE = [-71.11, 42.35]
SQUARE = [[-71.11, 42.35], [-71.1, 42.35], [-71.1, 42.36], [-71.11, 42.36], [-71.11, 42.35]]
# On the central meridian of UTM zone 19, where the northing is 0.9996 of the meridian's arc.
UTM, UTM_PLACE = (500_000, 4_649_776.22), [-69, 42]


def read(content, name="upload", **options):
    return read_tasks(as_bytes(content), name, options)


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
