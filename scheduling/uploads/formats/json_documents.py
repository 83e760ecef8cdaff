"""JSON: tells GeoJSON, zones, flight plans and plain lists of tasks apart."""

import json
import re
from typing import Any

from scheduling.uploads.formats import geojson, geozones, missions, task_lists
from scheduling.uploads.limits import MAX_CELLS, MAX_FEATURES, MAX_NODES, check_count
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import Reading

BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")


def read(reading: Reading, text: str) -> None:
    check_count(text.count("[") + text.count("{"), MAX_NODES, "lists and objects")
    check_count(text.count(","), MAX_CELLS, "values")
    check_count(text.count('"Feature"'), MAX_FEATURES, "features")
    document = _parse(text)
    reading.decimal_mark = "."
    top = document if isinstance(document, dict) else {}
    if top.get("fileType") == "Plan":
        missions.read_plan(reading, top)
    elif top.get("type") == "Topology":
        raise UploadError("This is TopoJSON. Save it as GeoJSON.")
    elif geozones.is_ed269(items := _items(document)):
        geozones.read_ed269(reading, items)
    elif not items or any(map(geojson.is_geojson, items)):
        geojson.read(reading, items, top.get("crs"))
    else:
        task_lists.read(reading, items)


def _parse(text: str) -> Any:
    """Several documents in a row, as in JSON Lines, make a list."""
    decoder, documents, at = json.JSONDecoder(strict=False), [], 0
    try:
        while (gap := BETWEEN_DOCUMENTS.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
            check_count(len(documents), MAX_FEATURES, "features")
    except json.JSONDecodeError as error:
        place = f"Line {error.lineno}, character {error.colno}"
        raise UploadError(
            f"{place}: The JSON is broken. {error.msg.removesuffix(' at')}."
        ) from None
    except UploadError:
        raise
    except ValueError:
        raise UploadError("The JSON has a number with thousands of digits.") from None
    return documents[0] if len(documents) == 1 else documents


def _items(document: Any) -> list[Any]:
    if isinstance(document, dict):
        lists = {name: value for name, value in document.items() if isinstance(value, list)}
        known = [lists[name] for name in ("features", "UASZoneList", "tasks") if name in lists]
        tables = [items for items in lists.values() if items and isinstance(items[0], dict)]
        if known:
            document = known[0]
        elif len(tables) == 1 and not geojson.is_geojson(document) and "geometry" not in document:
            document = tables[0]
        else:
            document = [document]
    if not isinstance(document, list):
        raise UploadError("The JSON holds neither GeoJSON nor a list of tasks.")
    check_count(len(document), MAX_FEATURES, "features")
    return document
