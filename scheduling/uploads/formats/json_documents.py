"""JSON: tells GeoJSON, zones, flight plans and plain lists of tasks apart."""

import json
import re
from typing import Any

from scheduling.uploads.formats import esri, geojson, geozones, missions, osm, portals, task_lists
from scheduling.uploads.geometry import listed, members
from scheduling.uploads.limits import MAX_CELLS, MAX_COLUMNS, MAX_FEATURES, MAX_NODES, check_count
from scheduling.uploads.places.names import DROPOFF, axis_pairs
from scheduling.uploads.problems import UploadError
from scheduling.uploads.records import Reading

ENVELOPES = ("data", "result", "results", "response", "geojson", "featureSet")
BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")
SCRIPT = re.compile(r"\s*+(?:var|let|const) +[\w$]+\s*+=\s*+(?=[\[{])")  # as web maps keep data


def read(reading: Reading, text: str) -> None:
    check_count(text.count("[") + text.count("{"), MAX_NODES, "lists and objects")
    check_count(text.count(","), MAX_CELLS, "values")
    check_count(text.count('"Feature"'), MAX_FEATURES, "features")
    document = _unwrapped(_parse(text))
    reading.decimal_mark = "."
    top = document if isinstance(document, dict) else {}
    if top.get("fileType") == "Plan":
        missions.read_plan(reading, top)
    elif top.get("groundStation") and "items" in top:  # a .mission, which came before the .plan
        missions.read_plan(reading, {"mission": top})
    elif top.get("type") == "Topology":
        raise UploadError("This is TopoJSON. Save it as GeoJSON.")
    elif osm.is_overpass(top):
        osm.read(reading, top)
    elif (rows := portals.rows_of(document)) is not None:
        task_lists.read(reading, rows)
    elif geozones.is_ed269(items := _items(document)):
        geozones.read_ed269(reading, items)
    elif esri.is_esri(items):
        if rows := esri.rows_without_geometry(items):
            task_lists.read(reading, rows)
        else:
            esri.read(reading, items, top)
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


def _unwrapped(document: Any) -> Any:
    """APIs put their answer in an envelope."""
    while isinstance(document, dict) and not {"features", "geometry"} & document.keys():
        inner = [document[name] for name in ENVELOPES if isinstance(document.get(name), dict)]
        if not inner or _is_place(document) or any(map(_is_table, document.values())):
            break
        document = inner[0]
    return document


def _items(document: Any) -> list[Any]:
    if isinstance(document, dict):
        lists = {name: value for name, value in document.items() if isinstance(value, list)}
        known = [lists[name] for name in ("features", "UASZoneList", "tasks") if name in lists]
        tables = list(filter(_is_table, lists.values()))
        if len(tables) > 1 and "fields" in lists and _is_table(lists.get("records")):  # CKAN's
            tables = [lists["records"]]
        elif len(tables) > 1:
            tables = [items for items in tables if "geometry" in items[0] or _is_place(items[0])]
        if known or _is_collection(document):
            document = known[0] if known else []
        elif _is_keyed(document):
            document = [{"id": name} | item for name, item in document.items()]
        elif len(tables) == 1 and not geojson.is_geojson(document) and "geometry" not in document:
            document = tables[0]
        else:
            document = [document]
    if not isinstance(document, list):
        raise UploadError("The JSON holds neither GeoJSON nor a list of tasks.")
    items = [feature for item in document for feature in _features(item)]
    check_count(len(items), MAX_FEATURES, "features")
    return items


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _is_collection(item: Any) -> bool:
    return isinstance(item, dict) and item.get("type") == "FeatureCollection"


def _is_place(item: Any) -> bool:
    return isinstance(item, dict) and bool(axis_pairs(list(item)[:MAX_COLUMNS]))


def _is_keyed(document: dict[str, Any]) -> bool:
    """Places by their ids, as opposed to one delivery with its two ends."""
    if len(document) < 2 or not all(isinstance(item, dict) for item in document.values()):
        return False
    first = next(iter(document.values()))
    return _is_place(first) and not any(
        DROPOFF.match(name) or name == "to" for name in list(document)[:2]
    )


def _features(item: Any) -> list[Any]:
    """Some files join layers as a list of collections, each with its own projection."""
    if not _is_collection(item):
        return [item]
    features = listed(item.get("features"), "features")
    return [{"crs": item.get("crs")} | members(feature, "feature") for feature in features]
